"""The list of sources: correcting one, removing it, and taking back the last change."""

import streamlit as st

from app.dashboard import ui
from app.dashboard.editing import going_back, source_changes, uploads
from app.dashboard.editing.drafts import drafts, show_reading
from app.dashboard.editing.going_back import files_of
from app.dashboard.editing.refreshing import forget_failure, publish_again
from app.dashboard.view import View
from app.display import formatting as fmt
from transforms.reading.source import Source

_ASKED = "_asked_to_confirm"


def list_sources(view: View, shown_above: list[str]) -> None:
    removed = source_changes.removed_sources(view.workspace)
    if view.settings.sources or removed:
        ui.section("Sources in use")
    for name, source in view.settings.sources.items():
        with st.container(border=True), ui.action():
            _heading(view, source)
            if name not in shown_above:
                show_reading(view, name)
    for name, section in removed.items():
        if gone := source_changes.as_source(view.workspace, name, section):
            with st.container(horizontal=True, vertical_alignment="center"), ui.action():
                ui.say(f"Removed: {fmt.word(name)} ({files_of(gone)}). Its corrections are kept.")
                if st.button("Use it again", f"restore_{name}"):
                    uploads.restore_source(view, name)
                    forget_failure()
                    st.rerun()


def offer_going_back(view: View) -> None:
    """For a change that no refresh has refused; the refresh's own panel shows one that was."""
    change = source_changes.last_change(view.workspace)
    if not change or change.refusal or not source_changes.can_go_back(view.workspace, change):
        return
    is_published = source_changes.is_published(view.workspace, change)
    if not (is_published or any(change.before.values())):
        return  # Remove does the same
    when = f"Last change, on {fmt.day(change.made_at)}" if is_published else "Not in the results yet"
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.say(f"{when}: {going_back.described(view, change)}.")
        is_asked = st.button(going_back.label(view, change), "go_back", icon=":material/undo:")
    question = (
        "The results go back to what they were before this change, and Mainspan forgets what it has learnt "
        "about the pipes since. Scenarios and settings stay."
    )
    if _is_confirmed("go_back", is_asked, question, "Yes, go back") if is_published else is_asked:
        going_back.go_back(view, change)
        forget_failure()
        if is_published:
            publish_again(view)
        st.rerun()


def _heading(view: View, source: Source) -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        ui.say(files_of(source), lead=f"{fmt.word(source.name)}:")
        key = f"remove_{source.name}"
        is_asked = uploads.is_uploaded(view, source.paths) and st.button(
            "Remove", key, type="tertiary", icon=":material/delete:"
        )
    question = (
        f"Remove {files_of(source)}? The next refresh goes without it. Its corrections are kept, and hold "
        "again if you add it or a newer export."
    )
    if _is_confirmed(key, is_asked, question, "Yes, remove it"):
        uploads.remove_source(view, source.name)
        drafts().waiting.pop(source.name, None)
        forget_failure()
        st.rerun()


def _is_confirmed(key: str, is_asked: bool, question: str, consent: str) -> bool:
    if is_asked:
        st.session_state[_ASKED] = key
    if st.session_state.get(_ASKED) != key:
        return False
    ui.warn(question)
    with st.container(horizontal=True):
        is_confirmed = st.button(consent, f"{key}_yes", type="primary")
        st.button("Cancel", f"{key}_no", on_click=st.session_state.pop, args=(_ASKED, None))
    if is_confirmed:
        del st.session_state[_ASKED]
    return is_confirmed
