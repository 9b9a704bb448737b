"""Fills gaps of Wine 8 as its Windows Python starts. No frozen build has this."""

import _winapi
import ntpath
import os

_MORE_DATA, _NO_PRIVILEGE = 234, 1314
_final_path = ntpath._getfinalpathname


def _final_path_of_any_length(path):
    """Wine's GetFinalPathNameByHandle stops at 260 characters."""
    try:
        return _final_path(path)
    except OSError as error:
        if error.winerror != _MORE_DATA:
            raise
        return ntpath.abspath(path)


def _refuse_link(*_, **__):
    """Wine claims success and makes nothing. Windows refuses an ordinary account."""
    raise OSError(0, "Wine makes no links", None, _NO_PRIVILEGE)


os.symlink = _refuse_link
ntpath._getfinalpathname = _final_path_of_any_length
# Wine has no CopyFile2, and shutil does without.
vars(_winapi).pop("CopyFile2", None)
