"""The dashboard as an ASGI application. Streamlit allows one to a process."""

import os
from pathlib import Path

import streamlit as st
from streamlit.web.bootstrap import load_config_options

from labkit.api.downloads import note_readers
from labkit.api.pages import PRIMARY_COLOUR
from labkit.api.site import Site
from labkit.resources import bundled


def streamlit_options(site: Site) -> dict[str, object]:
    """These win over Streamlit's own files and variables.

    Streamlit opens no socket here. It would look up its public address only for a websocket that the gate refuses.
    """
    return {
        "browser.gatherUsageStats": False,
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        "client.toolbarMode": "minimal",
        "global.developmentMode": False,
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
        "runner.magicEnabled": False,
        "server.address": site.address,
        "server.allowRunOnSave": False,
        "server.baseUrlPath": "",
        "server.enableAgentApi": False,
        "server.enableCORS": True,
        "server.enableStaticServing": False,
        "server.enableXsrfProtection": True,
        "server.fileWatcherType": "none",
        "server.headless": True,
        "server.maxUploadSize": site.upload_mib,
        "server.scriptHealthCheckEnabled": False,
        "server.showEmailPrompt": False,
        "theme.base": "light",
        "theme.primaryColor": PRIMARY_COLOUR,
    }


def create_dashboard(store_folder: Path, site: Site) -> st.App:
    """The dashboard of the lab in `store_folder`."""
    os.environ["LABKIT_LAB"] = str(store_folder)
    note_readers()
    dashboard = st.App(bundled("dashboard") / "app.py")
    load_config_options(streamlit_options(site))
    return dashboard
