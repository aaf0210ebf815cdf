"""Pick radar archives from the operator's folder."""

import os
from pathlib import Path

import streamlit as st

from core import service
from core.inputs import is_zarr_folder, on_disk

from ..frame.notices import problems
from ..frame.session import own_study

_MOST_LISTED = 2000


def _entries(root: Path, folder: Path) -> list[Path]:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError:
        return []
    return [
        folder / name
        for name in names[:_MOST_LISTED]
        if (folder / name).resolve().is_relative_to(root.resolve())
    ]


def radar_picker() -> None:
    if (root := service.radar_folder()) is None:
        return
    with st.popover("Radar from the server"):
        folder = root
        while inner := [
            p.name for p in _entries(root, folder) if p.is_dir() and not is_zarr_folder(p)
        ]:
            name = st.selectbox(
                "Folder",
                inner,
                None,
                placeholder="stay here",
                key=f"radar.folder.{folder.relative_to(root)}",
            )
            if name is None:
                break
            folder /= name
        names = st.multiselect(
            "Files", [path.name for path in _entries(root, folder)], placeholder="all in the folder"
        )
        if st.button("Use this radar", type="primary"):
            with problems(stop=False):
                sources = on_disk([folder / name for name in names] or [folder], within=root)
                own_study().put("grid", sources)
                st.rerun()
