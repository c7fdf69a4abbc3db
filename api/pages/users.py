"""Signing in, and users, tokens and access groups: their routes and their page."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from kg.files.documents import Node
from kg.files.values import one_of, to_flag
from kg.mdr.curation.reports import user_records
from kg.repository import Repository
from kg.standards.dates import to_date
from kg.store.access import ADMIN, ROLES, token_digest
from kg.study.versions import studies

from ..errors import Refused
from ..routes.bodies import body, example
from ..routes.parameters import known_only
from ..security.auth import NO_USERS, SIGN_IN, Admin, Form, Reader, Visitor, cookie_name
from ..state import Current, Generation, Pool, reading
from .rendering import page

router = APIRouter(include_in_schema=False)
api = APIRouter(prefix="/api", tags=["Users"], dependencies=[Depends(known_only)])
Record = dict[str, Any]


@api.get("/me", summary="The user of this token")
def me(visitor: Reader, current: Current) -> Record:
    return next(one for one in user_records(current.store.access) if visitor.user and one["name"] == visitor.user.name)


@api.get("/users", summary="The users")
def list_users(_: Admin, current: Current) -> list[Record]:
    return user_records(current.store.access)


@api.post("/users", summary="Add a user; the answer has their token", openapi_extra=example(name="name", role="author"))
def add_user(_: Admin, workers: Pool, given: Annotated[Node, body("name", "role", "full_name", "reason")]) -> Record:
    given.required("role")
    name, role = given.required("name"), str(given.value("role", one_of(ROLES)))
    full_name, reason = given.text("full_name"), given.text("reason")
    return {"token": workers.call(Repository.user_add, name, role, full_name=full_name, reason=reason)}


@api.patch("/users/{name}", summary="Change a user", openapi_extra=example(role="reader", disabled=True))
def change_user(
    _: Admin, workers: Pool, name: str, given: Annotated[Node, body("role", "full_name", "disabled", "reason")]
) -> Record:
    role, disabled = given.value("role", one_of(ROLES)), given.value("disabled", to_flag)
    full_name, reason = given.text("full_name"), given.text("reason")
    workers.call(Repository.user_change, name, role=role, full_name=full_name, disabled=disabled, reason=reason)
    return {}


@api.post(
    "/users/{name}/tokens",
    summary="Make a token: your own, or as an admin anyone's",
    openapi_extra=example(label="sas", expires="2030-12-31"),
)
def add_token(
    _: Reader, workers: Pool, name: str, given: Annotated[Node, body("label", "expires", "reason")]
) -> Record:
    label, expires, reason = given.text("label"), given.value("expires", to_date), given.text("reason")
    return {"token": workers.call(Repository.user_token, name, label=label, expires=expires, reason=reason)}


@api.delete("/users/{name}/tokens/{label}", summary="Revoke a token")
def revoke_token(_: Reader, workers: Pool, name: str, label: str, reason: str | None = None) -> Record:
    workers.call(Repository.user_revoke, name, label, reason=reason)
    return {}


@api.get("/groups", summary="The access groups")
def list_groups(_: Admin, current: Current) -> list[Record]:
    return [{"name": one.name, "users": one.members, "studies": one.studies} for one in current.store.access.groups]


@api.put(
    "/groups/{name}",
    summary="Set a group's users and studies. With neither it is gone",
    openapi_extra=example(users=["name"], studies=["ABC"]),
)
def set_group(_: Admin, workers: Pool, name: str, given: Annotated[Node, body("users", "studies", "reason")]) -> Record:
    for key in (key for key in ("users", "studies") if key not in given):
        raise given.fault("give both users and studies, as the group will have just those", key)
    users, ids, reason = given.texts("users"), given.texts("studies"), given.text("reason")
    notes = workers.call(Repository.group_change, name, add_users=users, add_studies=ids, only=True, reason=reason)
    return {"notes": list(notes)}


@router.get(SIGN_IN)
def sign_in_page(request: Request, current: Current, next: str = "/") -> Response:
    return page(request, "signin", next=next, has_users=bool(current.store.access.users))


@router.post(SIGN_IN)
def sign_in(request: Request, current: Current, form: Form) -> Response:
    access, digest, next = current.store.access, token_digest(str(form.get("token", ""))), str(form.get("next", "/"))
    if not access.users:
        raise Refused(403, NO_USERS)
    if not access.holder(digest):
        return page(
            request, "signin", 401, next=next, has_users=True, fault="That token is unknown, revoked or expired."
        )
    is_here = next.startswith("/") and not next.startswith("//") and "\\" not in next and next.isprintable()
    response = RedirectResponse(next if is_here else "/", 303)
    id, secure = request.app.state.sessions.open(digest), request.url.scheme == "https"
    response.set_cookie(cookie_name(request), id, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/signout")
def sign_out(request: Request, _: Reader) -> Response:
    request.app.state.sessions.pop(request.cookies.get(cookie_name(request), ""), None)
    response = RedirectResponse(SIGN_IN, 303)
    response.delete_cookie(cookie_name(request))
    return response


@router.get("/users")
def users_page(request: Request, visitor: Reader, current: Current) -> Response:
    return _users_page(request, visitor, current, [])


def _users_page(request: Request, visitor: Visitor, current: Generation, notes: list[str]) -> Response:
    """An admin sees everyone; any other user their own tokens."""
    access, is_admin = current.store.access, visitor.may(ADMIN)
    shown = user_records(access) if is_admin else [me(visitor, current)]
    groups = list(map(asdict, access.groups)) if is_admin else []
    values = {"roles": ROLES, "studies": list(studies(current.store)), "notes": notes}
    return page(request, "users", users=shown, groups=groups, **values)


@router.post("/users")
def change_users(request: Request, visitor: Reader, current: Current, form: Form) -> Response:
    """A form says what it showed, and only what differs from that is changed, so a stale page undoes nothing."""
    given = Node({key: value for key, value in form.items() if value != form.get(f"had_{key}")}, "the form")
    action, name, workers = given.required("action"), given.required("name"), current.workers
    if action in ("add", "token"):
        made = add_user(visitor, workers, given) if action == "add" else add_token(visitor, workers, name, given)
        return page(request, "token", name=name, token=made["token"])
    if action == "revoke":
        revoke_token(visitor, workers, name, given.required("label"), given.text("reason"))
    elif action == "group":
        changes: dict[str, Any] = {"new": "had_users" not in form and "had_studies" not in form}
        for key in ("users", "studies"):
            had, wanted = set(form.getlist(f"had_{key}")), {text.strip() for text in form.getlist(key)} - {""}
            changes |= {f"add_{key}": sorted(wanted - had), f"remove_{key}": sorted(had - wanted)}
        if notes := list(workers.call(Repository.group_change, name, reason=given.text("reason"), **changes)):
            with reading(request) as later:
                return _users_page(request, visitor, later, notes)
    else:
        change_user(visitor, workers, name, given)
    return RedirectResponse("/users", 303)
