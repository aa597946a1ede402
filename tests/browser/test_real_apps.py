"""The recipes in docs/recipes.md, run against the real apps."""

import os
import shlex
import subprocess
import sys
import time

import yaml
from playwright.async_api import expect

from tests.support.docs import blocks
from tests.support.system import BIN, free_port


def recipe(name, port):
    config = yaml.safe_load(blocks("docs/recipes.md", "yaml", name)[0])
    for app in config["apps"].values():
        app["upstream"] = f"http://127.0.0.1:{port}"
    return config


async def test_a_notebook_cell_runs_in_jupyterlab(start, launch, new_tab, tmp_path):
    port = free_port()
    program, *arguments = shlex.split(
        blocks("docs/recipes.md", "sh", "JupyterLab")[0]
        .replace("8888", str(port))
        .replace("\\", "")
    )
    offline = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly", "--allow-root"]
    offline.append("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
    environment = os.environ | {"HOME": str(tmp_path), "PATH": f"{BIN}:{os.environ['PATH']}"}
    await launch([BIN / program, *arguments, *offline], port, cwd=tmp_path, env=environment)
    gateway = await start(**recipe("JupyterLab", port))
    await gateway.add_user(roles=["analyst"])
    tab = await new_tab(gateway)
    await tab.go(f"http://lab.test:{gateway.port}/lab")
    await tab.sign_in()
    await tab.page.locator(".jp-LauncherCard[data-category=Notebook]").first.click(timeout=90_000)
    await expect(tab.page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=90_000)
    await tab.page.locator(".jp-Notebook .cm-content").first.fill("6 * 7")
    await tab.page.keyboard.press("Shift+Enter")
    await expect(tab.page.locator(".jp-OutputArea-output")).to_have_text("42", timeout=90_000)
    await gateway.add_user("bob")
    assert await (await gateway.login("bob")).code("/api/kernels") == "INSUFFICIENT_PERMISSIONS"


async def test_djangos_admin_signs_in_from_remote_user(start, launch, new_tab, tmp_path):
    def run(*arguments):
        subprocess.run([sys.executable, *arguments], cwd=tmp_path, check=True, capture_output=True)

    run("-m", "django", "startproject", "mysite", ".")
    middleware, settings = blocks("docs/recipes.md", "python", "Django")
    (tmp_path / "mysite" / "gateway.py").write_text(middleware)
    with (tmp_path / "mysite" / "settings.py").open("a") as file:
        file.write(settings)
    run("manage.py", "migrate")
    run("manage.py", "createsuperuser", "--noinput", "--username=ann", "--email=ann@example.com")
    port = free_port()
    await launch([sys.executable, "manage.py", "runserver", "--noreload", port], port, cwd=tmp_path)
    gateway = await start(**recipe("Django", port))
    await gateway.add_user(roles=["staff"])
    tab = await new_tab(gateway)
    await tab.go("/admin/auth/group/add/")
    await tab.sign_in()
    await expect(tab.page.locator("#user-tools strong")).to_have_text("ann")
    await tab.submit({"Name:": "Readers"}, "Save")
    await tab.sees("was added successfully")
    forged = {"Remote-User": "ann"}
    assert await gateway.client().code("/admin/", headers=forged) == "SESSION_NOT_FOUND"


async def test_an_old_static_page_is_not_shown_after_sign_out(start, launch, new_tab, tmp_path):
    """With no word on caching, a browser reuses a page for a tenth of its age."""
    port, site = free_port(), tmp_path / "site"
    site.mkdir()
    (site / "report.html").write_text("<h1>The salaries</h1>")
    os.utime(site / "report.html", (time.time() - 30 * 86400,) * 2)
    await launch([sys.executable, "-m", "http.server", "--bind", "127.0.0.1", port], port, cwd=site)
    gateway = await start(upstream=f"http://127.0.0.1:{port}")
    await gateway.add_user()
    tab = await new_tab(gateway)
    await tab.go("/report.html")
    await tab.sign_in()
    await tab.sees("The salaries")
    await tab.go("/_auth/logout")
    await tab.press("Sign out")
    await tab.sees("Password")
    page = await tab.page.context.new_page()
    await page.goto("/report.html")
    assert "/_auth/login" in page.url and "The salaries" not in await page.content()
