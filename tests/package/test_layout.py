import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def imports(folder):
    """Each file under the folder, with every dotted name that it imports."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    yield path.relative_to(ROOT / folder), (prefix + alias.name).split(".")


def test_host_imports_run_in_the_documented_order():
    doc = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    table = doc.partition("## On the host")[2].partition("## Formats")[0]
    order = ["__main__", *re.findall(r"`(\w+)(?:/|\.py)`", table)]
    backwards = [
        (str(path), name[1])
        for path, name in imports("host/ictalarm")
        if name[0] == "ictalarm" and order.index(name[1]) < order.index(Path(path.parts[0]).stem)
    ]
    assert backwards == []


def test_the_reference_and_the_board_share_no_code_but_the_shared_package():
    assert "ictalarm_device" not in {name[0] for _, name in imports("host/ictalarm/reference")}
    assert "ictalarm" not in {name[0] for _, name in imports("device")}
    assert not {"ictalarm", "ictalarm_device"} & {name[0] for _, name in imports("shared")}


def test_every_link_in_the_docs_leads_to_a_file():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")]
    broken = [
        (page.name, target)
        for page in pages
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
        if not (page.parent / target).exists()
    ]
    assert broken == []
