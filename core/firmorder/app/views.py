"""The addresses that the app answers at."""

import io
import secrets
import tempfile
import time
from pathlib import Path
from typing import Any

import flask
import tomli_w
from werkzeug import Response
from werkzeug.exceptions import HTTPException

import firmorder as fo
from firmorder.app import wording
from firmorder.app.draft import Draft
from firmorder.app.editing import edited, example
from firmorder.app.fields import SETTLED_BY
from firmorder.app.jobs import JOBS, QUOTE
from firmorder.app.running import Run, Runs, answer
from firmorder.app.uploads import LARGEST_UPLOAD

#: Seconds from a run's start until its progress is shown in place of its answer.
_PATIENCE = 0.7
_GONE = "There is no such page. If firmorder was restarted, load your problem file and your tables again."


def add_pages(app: flask.Flask, folder: Path) -> None:
    drafts = {name: Draft(job) for name, job in JOBS.items()}
    runs = Runs()
    # This also loads all that an answer needs, so that the first is as quick as the rest.
    result_style = fo.page(answer(example(QUOTE, folder))).style
    app.jinja_env.globals.update(jobs=JOBS, largest=LARGEST_UPLOAD, version=fo.__version__)
    app.jinja_env.filters.update(offering=wording.offering, button=wording.button, cell=wording.cell)

    def draft_of(name: str) -> Draft:
        return drafts.get(name) or flask.abort(404, _GONE)

    @app.get("/")
    def home() -> str:
        return flask.render_template("home.html")

    @app.get("/result.css")
    def style() -> Response:
        return Response(result_style, mimetype="text/css")

    @app.get("/<name>")
    def show(name: str) -> str:
        draft, run = draft_of(name), None
        if not (draft.gaps() or draft.doubts()) and (draft.is_asked or not draft.job.tables):
            run = runs.of(name, draft)
            run.finished.wait(run.began + _PATIENCE - time.monotonic() if draft.job.tables else None)
        return flask.render_template("job.html", name=name, draft=draft, job=draft.job, **_shown(draft, run))

    @app.post("/<name>")
    def change(name: str) -> Response:
        request = flask.request
        draft, new_name = edited(draft_of(name), request.form, request.files, folder), secrets.token_hex(12)
        runs.cancel(request.form.get("latest", name))
        drafts[new_name] = draft
        place = "answer" if request.form.get("do") in ("ask", "example") else None
        return flask.redirect(flask.url_for("show", name=new_name, _anchor=place), 303)

    @app.get("/<name>/problem")
    def problem(name: str) -> Response:
        draft = draft_of(name)
        note = "# Saved by firmorder app. What it does not say comes from your tables, or is assumed.\n\n"
        return _download((note + tomli_w.dumps(draft.problem())).encode(), f"{draft.job.name}.toml")

    @app.get("/<name>/<any(workbook, summary):what>")
    def result(name: str, what: str) -> Response:
        draft = draft_of(name)
        run = runs.of(name, draft)
        run.finished.wait()
        if run.result is None:
            flask.abort(409, f"There is nothing to download: {run.error}")
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            path = Path(scratch, draft.workbook).with_suffix(".xlsx" if what == "workbook" else ".html")
            fo.save(run.result, path)
            return _download(path.read_bytes(), path.name)

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> tuple[str, int]:
        return flask.render_template("refusal.html", reason=error.description), error.code or 500


def _shown(draft: Draft, run: Run | None) -> dict[str, Any]:
    """What the template needs to know of the answer."""
    faults = (draft.gaps() if draft.is_asked else {}) | draft.doubts()
    shown: dict[str, Any] = {"others": [], "mattering": set()}
    if run and not run.finished.is_set():
        shown["progress"] = run.progress
    elif run and run.error:
        faults, shown["others"] = wording.placed(run.error, draft)
    elif run and run.result:
        day = str(run.result.as_of) if isinstance(run.result, fo.Tracking) else draft.day
        mattering = {SETTLED_BY.get(one.key, one.key) for one in run.result.assumptions if one.matters}
        shown |= {"page": run.page, "command": draft.command(day), "mattering": mattering}
    return shown | {"faults": {**faults, **draft.refusals}}


def _download(content: bytes, name: str) -> Response:
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)
