"""A recorded release: one folder in releases/."""

import json
import re
import shutil
from pathlib import Path

import trustme

from tests.compatibility import databases
from tests.compatibility.installation import Installation
from tests.support.system import free_port, write_certificate

HERE = Path(__file__).parent
# Which of the release's templates override today's. Operators replace a few, or copy them all.
THEMES = ("none", "all", "pages", "layouts")


class Release:
    def __init__(self, folder):
        self.folder = folder
        self.name = folder.name

    def text(self, name):
        return (self.folder / name).read_text("utf-8")

    def read(self, name):
        return json.loads(self.text(f"{name}.json"))

    def install(self, program, peers, folder, moment, postgres=None):
        """An empty installation with its configuration, on SQLite unless given a server."""
        (folder / "theme").mkdir(parents=True)
        shutil.copy(self.folder / "gateway.yaml", folder)
        store = (
            databases.Postgres(postgres.new_database()) if postgres else databases.Sqlite(folder)
        )
        ports = {"SMTP_PORT": free_port(), "METRICS_PORT": free_port()}
        gateway = Installation(program, folder, moment, PEERS=peers.url, **ports, **store.variables)
        gateway.store = store
        return gateway

    def restore(self, program, peers, folder, postgres=None):
        """Its recorded data, two minutes after the recording. `held` is what the users hold."""
        kind = "postgres" if postgres else "sqlite"
        held = self.read(f"{kind}/held")
        gateway = self.install(program, peers, folder, held["time"] + 120, postgres)
        gateway.store.load(self.text(f"{kind}/dump.sql"), held["key"])
        gateway.variables |= gateway.store.variables
        gateway.held, gateway.kind, gateway.release = held, kind, self
        return gateway

    def override_templates(self, gateway, theme):
        """Each override is marked with its name, so that a page shows which ones it used."""
        templates = self.read("templates")
        named = re.findall(
            r'{%-? (?:extends|import|include|from) "(.*?)"', "".join(templates.values())
        )
        layouts = set(named)
        chosen = {
            "none": (),
            "all": templates,
            "pages": set(templates) - layouts,
            "layouts": layouts,
        }
        for name in chosen[theme]:
            mark = f"[override {name}]"
            text = re.sub(r"(?={%-? end(block|macro))", mark, templates[name])
            path = gateway.folder / "theme" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n{mark}\n", "utf-8")


def check_configuration(program, folder, text):
    """Run `gateway check` on the text, with the variables and files that it names."""
    (folder / "tls").mkdir(parents=True)
    (folder / "theme").mkdir()
    (folder / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    for place in (folder, folder / "tls"):
        write_certificate(trustme.CA(), place)
    (folder / "gateway.yaml").write_text(text, "utf-8")
    known = {"DATABASE_URL": "postgresql://127.0.0.1/unused", "PUBLIC_URL": "https://example.test"}
    names = re.findall(r"\$\{(\w+)\}", text)
    variables = {name: known.get(name, name.ljust(40, "x")) for name in names}
    return Installation(program, folder, 1.5e9, **variables).attempt("check")


RELEASES = [Release(folder) for folder in sorted(HERE.glob("releases/*"))]
