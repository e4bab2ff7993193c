"""Replaces a file of column-major doubles by its low-rank part. Prints seconds and iterations."""

import contextlib
import io
import sys
import time

import numpy as np
from pyrpca import rpca_pcp_ialm


def main(path: str, rows: int) -> None:
    x = np.ascontiguousarray(np.fromfile(path).reshape((rows, -1), order="F"))
    log = io.StringIO()
    start = time.perf_counter()
    with contextlib.redirect_stdout(log):
        low_rank, _ = rpca_pcp_ialm(x, max(x.shape) ** -0.5, verbose=True)
    print(time.perf_counter() - start, log.getvalue().count("iter "))
    low_rank.T.tofile(path)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
