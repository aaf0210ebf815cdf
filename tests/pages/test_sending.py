"""A click on a download button gives one file, whatever else the page is doing."""

from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from core.messages import GaugeplanError
    from pages.components.frame.sending import download

    def make():
        if content is None:
            raise GaugeplanError("No room")
        return content

    if st.session_state.pop("job_ends", False):
        st.rerun()
    content = st.session_state.get("content", b"old")
    download("Get", "a.csv", make, disabled=st.session_state.get("is_stale", False))


def clicked(**meanwhile):
    app = AppTest.from_function(page, default_timeout=120).run()
    for key, value in meanwhile.items():
        app.session_state[key] = value
    assert not app.button[0].click().run().exception
    return app


def sent(app):
    return [(file.name, file.content) for file in app.run().session_state.sending]


def test_a_click_outlives_a_run_that_ends_before_the_button():
    assert sent(clicked(job_ends=True)) == [("a.csv", b"old")]


def test_a_second_click_on_a_file_under_way_sends_no_second_one():
    assert sent(clicked().button[0].click()) == [("a.csv", b"old")]


def test_the_file_holds_a_change_that_came_with_the_click():
    assert sent(clicked(content=b"new")) == [("a.csv", b"new")]


def test_a_result_that_went_out_of_date_is_not_sent_then_or_later():
    app = clicked(is_stale=True)
    app.session_state.is_stale = False
    assert sent(app) == []


def test_a_file_that_cannot_be_made_says_why_once():
    app = clicked(content=None)
    assert [error.value for error in app.error] == ["No room"]
    assert sent(app) == []
    assert not app.error
