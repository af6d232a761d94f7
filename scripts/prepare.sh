# Installs what the tests and benchmarks need, and enters their environment. Source it from the root.

missing=()
for package in chromium default-jre-headless graphviz iproute2 liblttng-ust-dev nftables time; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ] && command -v apt-get >/dev/null; then
  echo "Installing ${missing[*]}" >&2
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

# Unpacked and not installed, because the package would start a server on this machine.
if ! command -v prometheus >/dev/null && [ ! -d target/prometheus ] && command -v apt-get >/dev/null; then
  mkdir -p target
  (cd target && apt-get download -qq prometheus && dpkg -x prometheus_*.deb prometheus && rm prometheus_*.deb)
fi
PATH=$PATH:$PWD/target/prometheus/usr/bin

# A ROS install that is sourced already is used as it is.
if python3 -c 'import rclpy' 2>/dev/null; then
  [ -n "${VIRTUAL_ENV:-}" ] || {
    python3 -m venv --system-site-packages target/test-env
    . target/test-env/bin/activate
  }
  pip install --quiet --disable-pip-version-check -r tests/tools.txt
else
  ros_env=$(scripts/ros-env)
  . "$ros_env/setup.sh"
fi
