"""Choose how the server talks to its kernels: through socket files if it can, else by encrypted TCP on loopback."""

import os
import sys
import tempfile

import zmq
from jupyter_client.manager import KernelManager
from traitlets.config import Config

_LONGEST_FOLDER = 25  # bytes; this leaves room for a socket's name, as the whole path has at most 103 on macOS
_SHORT_FOLDER = "/tmp"


def transport_config() -> Config:
    """Return the settings that choose the kernels' transport.

    Socket files are preferred. Kernels that start together can race for TCP ports, and each prints a warning if its
    TCP is not encrypted.
    """
    config = Config()
    folder = _folder_for_sockets()
    if folder:
        config.Voila.connection_dir_root = folder  # In it, Voilà makes a folder that only this user can open.
        config.KernelManager.transport = "ipc"
    elif can_encrypt():
        config.KernelManager.transport_encryption = "auto"
    return config


def can_encrypt() -> bool:
    return zmq.has("curve") and "transport_encryption" in KernelManager.class_trait_names()


def _folder_for_sockets() -> str | None:
    if sys.platform == "win32":
        return None
    for folder in (tempfile.gettempdir(), _SHORT_FOLDER):
        if len(os.fsencode(folder)) <= _LONGEST_FOLDER and os.access(folder, os.W_OK | os.X_OK):
            return folder
    return None
