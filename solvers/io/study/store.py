"""Named arrays and JSON in one HDF5 file, read without trusting it."""

import json
from typing import Any

import h5py
import numpy as np

from ...core.arrays import Array


class Store:
    """Every dataset is plain numbers with a checksum, so damage is noticed rather than shown as a result."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def within(self, name: str) -> "Store":
        """A group as a store of its own. One that is read must have been reached by `optional` first."""
        return Store(self._file[name] if name in self._file else self._file.create_group(name))

    def put(self, name: str, array: Array | None) -> None:
        if array is not None:
            self._file.create_dataset(name, data=array, fletcher32=array.size > 0)

    def put_bytes(self, name: str, data: bytes) -> None:
        self.put(name, np.frombuffer(data, dtype=np.uint8))

    def put_json(self, name: str, value: object) -> None:
        self.put_bytes(name, json.dumps(value, default=lambda number: number.item()).encode())

    def get(self, name: str) -> Array:
        array = self.optional(name)
        if array is None:
            raise ValueError(f"'{name}' is missing")
        return array

    def get_bytes(self, name: str) -> bytes:
        return self.get(name).tobytes()

    def get_json(self, name: str) -> Any:
        return json.loads(self.get_bytes(name))

    def optional(self, name: str) -> Array | None:
        item = self._file
        for part in name.split("/"):
            link = item.get(part, getlink=True)
            if link is None:
                return None
            if not isinstance(link, h5py.HardLink):
                raise ValueError(f"'{name}' points to another place")
            item = item[part]
        return _contents(item, name)


def _contents(dataset: Any, name: str) -> Array:
    if dataset.is_virtual or dataset.external:
        raise ValueError(f"'{name}' points to another file")
    settings = dataset.id.get_create_plist()
    # Any other filter could load a plug-in, or unpack to far more than the file holds.
    filters = {settings.get_filter(index)[0] for index in range(settings.get_nfilters())}
    if dataset.dtype.kind not in "biufc" or filters - {h5py.h5z.FILTER_FLETCHER32}:
        raise ValueError(f"'{name}' is not plain numbers")
    if dataset.nbytes > min(dataset.id.get_storage_size(), dataset.file.id.get_filesize()):
        raise ValueError(f"'{name}' claims more data than the file holds")
    return np.asarray(dataset[()])
