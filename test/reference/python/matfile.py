"""Writes MAT files with SciPy, or as v7.3 with h5py. A dict is a struct, and a list of them a struct array."""
import h5py
import numpy as np
import scipy.io
import scipy.sparse


def for_scipy(value):
    if isinstance(value, dict):
        return {key: for_scipy(own) for key, own in value.items()}
    if not isinstance(value, list):
        return value
    array = np.empty((1, len(value)), [(key, object) for key in value[0]])
    for i, item in enumerate(value):
        for key, own in item.items():
            array[key][0, i] = for_scipy(own)
    return array


def tagged(node, name):
    node.attrs["MATLAB_class"] = np.bytes_(name)
    return node


def store(group, name, value):
    if isinstance(value, (dict, list)):
        struct = tagged(group.create_group(name), "struct")
        for key in value if isinstance(value, dict) else value[0]:
            if isinstance(value, dict):
                store(struct, key, value[key])
                continue
            items = group.file.require_group("#refs#")
            references = [[store(items, f"r{len(items)}", item[key]).ref] for item in value]
            struct.create_dataset(key, data=np.array(references, h5py.ref_dtype))
        return struct
    if scipy.sparse.issparse(value):
        columns = value.tocsc()
        sparse = tagged(group.create_group(name), "double")
        sparse.attrs["MATLAB_sparse"] = np.uint64(columns.shape[0])
        sparse["jc"] = columns.indptr.astype(np.uint64)
        if columns.nnz:
            sparse.create_dataset("ir", data=columns.indices.astype(np.uint64), compression="gzip")
            sparse.create_dataset("data", data=columns.data.astype(float), compression="gzip")
        return sparse
    if isinstance(value, str):
        return tagged(group.create_dataset(name, data=np.array([[ord(letter)] for letter in value], np.uint16)), "char")
    array = np.atleast_2d(value)
    if array.size == 0:
        empty = tagged(group.create_dataset(name, data=np.zeros(2, np.uint64)), "double")
        empty.attrs["MATLAB_empty"] = np.uint8(1)
        return empty
    kind = {"bool": "logical", "float32": "single"}.get(array.dtype.name, "double")
    stored = array.T.astype({"logical": np.uint8, "single": np.float32, "double": float}[kind])
    return tagged(group.create_dataset(name, data=stored, compression="gzip" if array.size > 100 else None), kind)


def write(path, variables, version):
    if version != "7.3":
        return scipy.io.savemat(path, for_scipy(variables), do_compression=version == "7")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
