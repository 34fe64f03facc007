"""Run the app without a browser."""

from unittest.mock import patch

from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest

from wmnplan.common.app_paths import APP_ROOT
from wmnplan.ui.session.workspace import Workspace


class _KeptNavigation(PagesManager):
    """AppTest forgets on every run that app.py has the navigation, which a server learns once."""


def open_page(page, project=None):
    """The app on the page of this name, such as "solve", with the built-in example or this project."""
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=120)
    if project is not None:
        app.session_state["workspace"] = Workspace(project)
    return rerun(app.switch_page(f"pages/{page}.py"))


def rerun(app):
    """Draw the page again, and check that it shows no traceback."""
    PagesManager.uses_pages_directory = False
    with patch("streamlit.testing.v1.app_test.PagesManager", _KeptNavigation):
        app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def project_of(app):
    return app.session_state["workspace"].project


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return rerun(app)


def upload_to(app, label, *files):
    uploader = next(each for each in app.file_uploader if each.label == label)
    given = [(file.name, file.data, "application/octet-stream") for file in files]
    uploader.set_value(given if uploader.accept_multiple_files else given[0])
    return rerun(app)


def finish_jobs(app):
    for job in list(app.session_state["workspace"].jobs.values()):
        job.wait(120)
    return rerun(app)


def words(app):
    """The page's text and messages, as a reader sees them."""
    kinds = ("subheader", "markdown", "caption", "success", "info", "warning", "error", "toast")
    text = "\n".join(element.value for kind in kinds for element in app.get(kind))
    return text.replace("\\", "").replace("\u2060", "")
