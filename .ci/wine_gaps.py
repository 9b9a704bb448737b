"""Fills gaps of Wine 8 as its Windows Python starts. No frozen build has this."""

import _winapi
import ntpath
import os

_MORE_DATA, _NO_PRIVILEGE = 234, 1314
_final_path, _rename = ntpath._getfinalpathname, os.rename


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


def _rename_in_case_too(old, new, **options):
    """Wine does nothing if only the letter case changes."""
    if os.fspath(old) != os.fspath(new) and ntpath.normcase(old) == ntpath.normcase(new):
        _rename(old, old := f"{old}~")
    _rename(old, new, **options)


os.rename = _rename_in_case_too
os.symlink = _refuse_link
ntpath._getfinalpathname = _final_path_of_any_length
# Wine has no CopyFile2, and shutil does without.
vars(_winapi).pop("CopyFile2", None)
