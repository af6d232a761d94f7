"""What `export --to urdf` writes, against the text that the reference `xacro` gives."""

import random
from xml.sax.saxutils import escape

import pytest
from support.tool import roswright
from support.xacro_reference import Reference

FILES = {
    "package.xml": "<package format='3'><name>cart</name></package>",
    "parts/a.xacro": """<r xmlns:xacro="x" xmlns:gz="urn:gz">
        <xacro:property name="size" value="${2 * outer}"/>
        <xacro:macro name="part" params="n:=${size}"><gz:part n="${n}" size="${size}"/></xacro:macro>
        <xacro:macro name="up"><xacro:property name="raised" value="${size}" scope="parent"/></xacro:macro>
        <xacro:include filename="b.xacro"/></r>""",
    "parts/b.xacro": "<r>\n<b/>\n</r>",
    "limits.yaml": "arm: {turn: !degrees 90, reach: !millimeters 2*pi, keys: 1, list: [{a: on}, 1e3, 010, ~]}",
}

EXPANDED = {
    "lazy properties": """<xacro:property name="a" value="${b + 1}"/><xacro:property name="b" value="1"/>
        <x>${a}</x><xacro:property name="b" value="5"/><x>${a}</x>
        <xacro:property name="a" value="${a * 2}" lazy_eval="false"/><xacro:property name="a" default="0"/><x>${a}</x>
        <xacro:property name="a" remove="true"/><xacro:property name="a" default="0"/><x>${a}</x>""",
    "literals": """<xacro:macro name="m" params="v"><x>${python.repr(v)}</x></xacro:macro>
        <xacro:m v="007"/><xacro:m v="1e3"/><xacro:m v=" 1 "/><xacro:m v="1_000"/><xacro:m v="true"/><xacro:m v="TRUE"/>
        <xacro:m v="'1'"/><xacro:m v="inf"/><xacro:m v=""/><xacro:m v="${'1.50'}"/><xacro:m v="0x10"/><xacro:m v="-.5"/>
        <xacro:property name="p" value="'1'"/><x>${python.repr(p)}</x>""",
    "scopes": """<xacro:macro name="inner" params="a:=^ b:=^|2 c:='x y'">
          <xacro:property name="up" value="${a + b}" scope="parent"/>
          <xacro:property name="top" value="${c}" scope="global"/></xacro:macro>
        <xacro:macro name="outer" params="a"><xacro:inner/><x>${up}</x></xacro:macro><xacro:outer a="1"/><x>${top}</x>""",
    "blocks": """<xacro:property name="kept"><k a="${a}"/><l/></xacro:property>
        <xacro:macro name="m" params="a *one **many"><xacro:insert_block name="many"/><xacro:insert_block name="one"/>
          <xacro:insert_block name="kept"/></xacro:macro>
        <xacro:m a="1"><o late="$${a}"/><xacro:if value="1"><w><p/>text<q/></w></xacro:if></xacro:m>""",
    "recursion": """<xacro:macro name="each" params="items"><xacro:if value="${items}">
        <x>${items.pop(0)}</x><xacro:each items="${items}"/></xacro:if></xacro:macro>
        <xacro:call macro="${'each'}" items="${list(python.range(100))}"/>""",
    "computed names": """<xacro:element xacro:name="${'t' + 'ag'}" a="1"><xacro:attribute name="a${1}" value="${2}"/>
        <xacro:if value="1"><xacro:attribute name="lost" value="1"/></xacro:if></xacro:element>""",
    "includes": """<xacro:property name="outer" value="2"/><xacro:include filename="$(find cart)/parts/a.xacro" ns="n"/>
        <xacro:n.part n="${n.size}"/><xacro:n.up/><x>${raised}</x>
        <xacro:include filename="parts/[a-b].x*"/><xacro:part/><xacro:include filename="none" optional="true"/>""",
    "arguments": """<xacro:arg name="given" default="no"/><xacro:arg name="b" default="$(arg given)0"/>
        <xacro:arg name="b" default="late"/><x a="$(arg b) ${$(arg b) + 1} ${xacro.arg('b') * 2} $(eval given + 1.5)"/>
        <x a="$(optenv NO_SUCH_VARIABLE a  b)" b="$(env PATH)" c="$(cwd)" d="$(arg ${'b'})"/>""",
    "yaml": """<xacro:property name="y" value="${xacro.load_yaml('limits.yaml')}"/>
        <x>${y} ${y.arm.turn} ${y['arm'].list[0].a} ${y.arm['keys']} ${y.get('leg', 3)} ${list(y.keys())}</x>""",
    "escapes": """<x a="$${a} $$$(b) $a $ a$$" b="&lt;&amp;&quot;'&#10;" c='"
        '>a &gt; "b"<![CDATA[${raw} <]]>é<?target  data?></x><e></e><e> </e><e>${''}</e>""",
    "comments": """<!-- kept -->\n\n<!-- dropped --> <xacro:property name="a" value="1"/>
        <!-- xacro:eval-comments --><!-- ${a} --><x/><!-- ${a} -->""",
}

REFUSED = [
    "${missing}",
    "${abs(1)}",
    "${1 / 0}",
    "${sqrt(-1)}",
    "${1 +}",
    "${'a' + 1}",
    "${dict(a=1).a}",
    "${xacro.load_yaml('limits.yaml').leg}",
    "${xacro.fatal('no')}",
    "${''.__class__}",
    "${a",
    "$(arg missing)",
    "$(find $(arg given))",
    "$(dirname)",
    '<xacro:if value="yes"/>',
    '<xacro:property name="a" value="${a}"/>${a}',
    '<xacro:property name="a-b" value="1"/>',
    '<xacro:arg name="a"/>',
    "<xacro:missing/>",
    '<xacro:macro name="m" params="a"/><xacro:m/>',
    '<xacro:macro name="m"/><xacro:m a="1"/>',
    '<xacro:macro name="m"/><xacro:m><a/></xacro:m>',
    '<xacro:macro name="m" params="*a"/><xacro:m/>',
    '<xacro:macro name="m" params="a:=${missing}"/><xacro:m a="1"/>',
    '<xacro:include filename="none"/>',
    "<undeclared:prefix/>",
    "<!-- a -- b -->",
]

EXPRESSIONS = """
    1/3; 0.1+0.2; 1e16; 1e15; 1e-5; -0.0; -0; 2**10; 2**-2; 7//2; -7.5//2; 7%-3; 1e22; 5e-324; True+True; 'a'*True
    pi/2; tau; radians(33); degrees(1); atan2(1,3); asin(.3); acos(.3); log(10); log(100,10); log10(2); exp(1); tanh(.5)
    pow(2,3); hypot(.1,.2); hypot(1,2,3); fabs(-2); floor(-1.5); ceil(1.2); copysign(1,-0.0); fmod(-7,3); modf(1.5)
    round(2.5); round(1.005,2); round(15,-1); int(-2.7); int('12'); float('1e3'); min(1,1.0); max([2,3.5]); len('äb')
    python.abs(-2); python.sum([1,2]); python.divmod(7,2); python.isinstance(1,int); python.type(1)==int; python.ord('a')
    python.sorted('bca'); list(python.zip('ab',[1,2])); list(map(float,'1 2'.split())); [x*2 for x in (1,2) if x>1]
    '%.3f %5d %-4s| %g %e' % (1/3,2,'a',1e6,.5); 'a b'.split()[-1]; ' '.join(['a','b']); 'ab'.upper()[::-1]
    xacro.tokenize('a, b,c'); dict(a=1,b=[None,'x']); (1,); 1 if '' else 'b'; 'a' in 'cab'; 1<2<=2; not []; 0 or 'x'
"""


def expand(folder, body):
    """Returns the reference's expansion, our run, and the text that it has written."""
    for name, text in {**FILES, "r.xacro": f'<robot xmlns:xacro="x">{body}</robot>'}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)

    theirs = Reference({"cart": folder}).expand(folder / "r.xacro", {"given": "4"})
    run = roswright("export", "--to", "urdf", folder / "r.xacro", "given:=4", "-o", folder / "out", status=None)
    return theirs, run, "".join(file.read_text() for file in folder.glob("out/*"))


def assert_same_text(folder, body):
    theirs, run, ours = expand(folder, body)

    assert theirs.text is not None, theirs.error
    assert ours.splitlines() == theirs.text.splitlines(), run.stdout + run.stderr


@pytest.mark.parametrize("name", EXPANDED)
def test_the_text_is_the_same(tmp_path, name):
    assert_same_text(tmp_path, EXPANDED[name])


@pytest.mark.parametrize("body", REFUSED)
def test_what_the_reference_refuses_is_an_error(tmp_path, body):
    theirs, run, ours = expand(tmp_path, body)

    assert theirs.text is None
    assert not ours
    assert "error[urdf-invalid]" in run.stdout + run.stderr


def test_expressions_print_as_in_python(tmp_path):
    expressions = EXPRESSIONS.strip().replace("\n", ";").split(";")

    assert_same_text(tmp_path, "".join(f"<x>${{{escape(text)}}}</x>" for text in expressions))


def random_content(generator, depth, macros):
    """Comments, white space and directives in any order, because xacro drops comments by their neighbours."""
    leaves = [
        "<!-- a -->",
        "<!-- b -->",
        " ",
        "\n",
        "\n\n",
        "text",
        "${''}",
        "<e/>",
        '<xacro:arg name="a" default=""/>',
    ]
    leaves += ['<xacro:property name="p" value="1"/>', '<xacro:include filename="parts/b.xacro"/>']
    wrappers = ["<e>%s</e>", '<xacro:if value="1">%s</xacro:if>', '<xacro:unless value="1">%s</xacro:unless>']
    wrappers += [f"<xacro:{name}><block>%s</block></xacro:{name}>" for name in macros]

    parts = []
    for _ in range(generator.randrange(6)):
        if depth and generator.random() < 0.3:
            parts.append(generator.choice(wrappers) % random_content(generator, depth - 1, macros))
        else:
            parts.append(generator.choice(leaves))
    return "".join(parts)


@pytest.mark.parametrize("seed", range(10))
def test_comments_and_white_space_end_up_the_same(tmp_path, seed):
    generator = random.Random(seed)
    body = ""
    for name, stars in [("single", "*"), ("many", "**")]:
        before = random_content(generator, 1, [])
        after = random_content(generator, 1, [])
        content = f'{before}<xacro:insert_block name="b"/>{after}'
        body += f'<xacro:macro name="{name}" params="{stars}b">{content}</xacro:macro>'

    for _ in range(100):
        body += f"<case>{random_content(generator, 3, ['single', 'many'])}</case>"
    assert_same_text(tmp_path, body)
