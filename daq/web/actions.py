"""The routes that write to the record. Each is the command of the same name, under the name of who is logged in."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Response

from config.errors import BadInput
from config.tables.check_results import read_result
from daq.access.users import Role, User
from daq.acquisition.catching_up import catch_up
from daq.control.by_hand import ManualWrite, read_setting, set_through_the_service
from daq.monitors.base import Command
from daq.status.benches import count_status
from daq.status_object.station import StationStatus
from daq.studies.actions.all import Actions, acting
from daq.studies.actions.resetting import read_bypass
from daq.web import forms
from daq.web.logins import check_role
from daq.web.site import Site, json_response

FormT = TypeVar("FormT", bound=forms.Form)
Studies = Iterable[str]
"""Those whose verdict the action may have changed."""
_MOVING_SPECIMENS = ("mount", "unmount", "move", "withdraw", "exclude", "reinstate")


def _mount(actions: Actions, form: forms.MountForm) -> Studies:
    actions.mount(**form.model_dump())
    return [form.study]


def _classify(actions: Actions, form: forms.Classification) -> Studies:
    actions.classify(form.specimen, form.classification, form.reason, form.finding)
    return actions.studies_of([form.specimen])


def _analyse(actions: Actions, form: forms.Analysis) -> Studies:
    actions.analyse(
        form.specimen, form.model_dump(exclude={"specimen", "reason", "finding"}), form.reason, form.finding
    )
    return []


def _check(actions: Actions, form: forms.CheckForm) -> Studies:
    results = [read_result(text) for text in form.results if text.strip()]
    entry = actions.record_check(
        form.bench, form.failed, form.reason, form.specimens, results, form.stage, form.method, form.at
    )
    covered = [*entry.body.passed, *entry.body.failed]
    if form.listed is not None and set(form.listed) != set(covered):  # The transaction is rolled back.
        raise BadInput("the specimens on this bench have changed since you began; cancel, and begin again")
    return actions.studies_of(covered)


def _maintain(actions: Actions, form: forms.Maintenance) -> Studies:
    if form.hours:
        actions.begin_maintenance(form.bench, form.hours * 3600, form.reason, form.at)
    else:
        actions.end_maintenance(form.bench, form.reason, form.at)
    return []


def _note(actions: Actions, form: forms.Note) -> Studies:
    actions.note(**form.model_dump())
    return []


def _accept(actions: Actions, form: forms.Acceptance) -> Studies:
    return [actions.accept(form.specimen, form.exposure.replace("-", "_"), form.amount, form.reason)[0].study]


def _sign_off(actions: Actions, form: forms.SignOff) -> Studies:
    actions.sign_off(form.study, form.role, form.reason, form.recommend)
    return [form.study]


def _program(command: Command) -> Callable[[Actions, forms.OfABench], Studies]:
    def give(actions: Actions, form: forms.OfABench) -> Studies:
        actions.command_program(form.bench, command, form.reason)
        return []

    return give


def _reset(actions: Actions, form: forms.Reset) -> Studies:
    actions.reset_interlock(form.interlock, form.reason, read_bypass(form.bypass))
    return []


def _verdicts(actions: Actions, studies: Studies) -> list[dict[str, str]]:
    verdicts = {study: actions.verdict(study) for study in studies}
    return [{"study": name, "verdict": each.verdict, "reason": each.reason} for name, each in verdicts.items()]


def _add_count(site: Site[StationStatus]) -> None:
    """Unlike the other actions, it also answers with who earned what."""

    @site.app.post("/api/count", name="count", tags=["Acting"])
    def count(form: forms.CountForm, user: Annotated[User, Depends(site.logins.needs("operator"))]) -> Response:
        """As `runout count`. For the role of operator."""
        with acting(site.station, site.clock, user.name) as actions:
            recorded = actions.count(form.bench, form.cycles, form.reason, form.at, reset=form.reset)
            studies = _verdicts(actions, recorded.studies)
        specimens = [asdict(earning) | {"text": earning.sentence} for earning in recorded.earnings]
        return json_response(count_status(recorded.count).as_json() | {"specimens": specimens, "studies": studies})


def _add_set(site: Site[StationStatus]) -> None:
    """It waits for the instrument's answer."""

    @site.app.post("/api/set", name="set", tags=["Acting"])
    def set_value(form: forms.SettingForm, user: Annotated[User, Depends(site.logins.needs("operator"))]) -> Response:
        """As `runout set`. For the role of operator. Unless the value reads back, the status is 409."""
        if form.without_feedback:
            check_role(user, "owner")
        value = read_setting(site.station, form.channel, form.value)
        wish = ManualWrite(form.channel, value, user.name, form.reason, form.without_feedback)
        answer = set_through_the_service(site.station, site.clock, wish)
        written = answer.written
        result = {"channel": form.channel, "write": answer.write, **asdict(written), "paused": answer.paused}
        if written.outcome == "confirmed":
            return json_response(result)
        detail = f"{written.outcome}: {written.message}".replace("add --without-feedback", "an owner can say so")
        return json_response(result | {"detail": detail}, 409)


def add_actions(site: Site[StationStatus]) -> None:
    def route(name: str, kind: type[FormT], act: Callable[[Actions, FormT], Studies], role: Role = "operator") -> None:
        def answer(form: Any, user: Annotated[User, Depends(site.logins.needs(role))]) -> Response:
            if getattr(form, "earlier", None) or getattr(form, "bypass", None):
                check_role(user, "owner")
            unread = catch_up(site.station, site.clock).unread if name in _MOVING_SPECIMENS else None
            with acting(site.station, site.clock, user.name, unread) as actions:
                studies = _verdicts(actions, act(actions, form))
            return json_response({"by": user.name, "studies": studies, "paused": actions.programs_paused})

        answer.__annotations__["form"] = kind
        site.app.post(
            f"/api/{name}", name=name, description=f"As `runout {name}`. For the role of {role}.", tags=["Acting"]
        )(answer)

    route("mount", forms.MountForm, _mount)
    route("unmount", forms.Unmount, lambda actions, form: [actions.unmount(**form.model_dump()).study])
    route("move", forms.MoveForm, lambda actions, form: [actions.move(**form.model_dump()).study])
    route("classify", forms.Classification, _classify)
    route("analyse", forms.Analysis, _analyse)
    route("record-check", forms.CheckForm, _check)
    _add_count(site)
    route("maintain", forms.Maintenance, _maintain)
    route("note", forms.Note, _note)
    route("start", forms.OfABench, _program("start"))
    route("pause", forms.OfABench, _program("pause"))
    route("stop", forms.OfABench, _program("stop"))
    route("reset", forms.Reset, _reset)
    _add_set(site)
    route(
        "withdraw",
        forms.OfASpecimen,
        lambda actions, form: [actions.withdraw(form.specimen, form.reason).study],
        "owner",
    )
    route("exclude", forms.OfASpecimen, lambda actions, form: [actions.exclude(**form.model_dump()).study], "owner")
    route("reinstate", forms.OfASpecimen, lambda actions, form: [actions.reinstate(**form.model_dump()).study], "owner")
    route("discount", forms.Discount, lambda actions, form: [actions.discount(**form.model_dump())[0].study], "owner")
    route("waive", forms.Waiver, lambda actions, form: [actions.waive(**form.model_dump()).body.study], "owner")
    route("accept", forms.Acceptance, _accept, "owner")
    route("sign-off", forms.SignOff, _sign_off, "owner")
