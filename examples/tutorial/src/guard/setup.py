from setuptools import setup

setup(
    name="guard",
    version="0.1.0",
    description="Stops the robot before obstacles.",
    maintainer="Roswright",
    maintainer_email="roswright@example.org",
    license="Apache-2.0",
    packages=["guard"],
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/guard"]),
        ("share/guard", ["package.xml"]),
    ],
    install_requires=["setuptools"],
    entry_points={"console_scripts": ["obstacle_guard = guard.obstacle_guard:main"]},
)
