"""Asking what only a file's owner can tell."""

from collections.abc import Mapping
from typing import Any, TypeGuard

import streamlit as st

from app.dashboard import ui
from app.display import formatting as fmt
from transforms.errors import OpenQuestion


def is_answerable(error: BaseException | None) -> TypeGuard[OpenQuestion]:
    return isinstance(error, OpenQuestion) and bool(error.source and error.answers)


def ask(question: OpenQuestion) -> Mapping[str, Any] | None:
    """The source's settings that the answer stands for, once it is given. None is chosen beforehand."""
    with st.container(border=True):
        ui.say(question.question, lead=f"A question about {fmt.word(question.source)}:")
        answers = list(question.answers)
        chosen = st.radio(
            "Your answer",
            range(len(answers)),
            None,
            lambda place: ui.escape(answers[place]),
            key=f"answer_{question.source}_{question.question}",
            label_visibility="collapsed",
        )
        is_given = st.button("Save the answer", type="primary", disabled=chosen is None)
        ui.caption("The answer holds for later exports too. You can correct it at any time on Add data.")
    return question.answers[answers[chosen]] if is_given and chosen is not None else None
