"""What systems and tools leave in a folder that its owner would call empty."""

from island_lss.store.claim import is_transient

_NAMES = {
    *("lost+found", "aquota.user", "aquota.group", "quota.user", "quota.group"),  # a new volume
    *(".snapshot", ".snapshots", "~snapshot", "#snapshot", ".zfs", ".snap", ".ckpt", ".lustre"),
    *("#recycle", "@eadir", "@recycle", "$recycle.bin", "system volume information"),
    *("thumbs.db", "desktop.ini", ".directory", ".ds_store", ".localized", "icon\r"),
    *(".fseventsd", ".spotlight-v100", ".temporaryitems", ".documentrevisions-v100"),
    *(".gitkeep", ".gitignore", ".keep", ".ipynb_checkpoints", ".stfolder", ".dropbox"),
}
_BEGINNINGS = ("._", ".trash", ".nfs", ".fuse_hidden")


def is_litter(name: str) -> bool:
    """Whether a store may start beside this file or folder. A kill's leavings count too."""
    return name.lower() in _NAMES or name.lower().startswith(_BEGINNINGS) or is_transient(name)
