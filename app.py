"""The dashboard's entry point: `streamlit run app.py`."""

from pages.components.frame.navigation import current_page, run_page

run_page(current_page())
