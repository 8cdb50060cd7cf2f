from threadpoolctl import threadpool_info, threadpool_limits

from modescope.solvers.linalg.serial_blas import _controller, serial_blas


def threads():
    paths = {library["filepath"] for library in _controller().select(user_api="blas").info()}
    return {library["num_threads"] for library in threadpool_info() if library["filepath"] in paths}


def test_the_limit_lasts_until_the_last_of_two_overlapping_solves_ends():
    with threadpool_limits(2):
        before, first, second = threads(), serial_blas(), serial_blas()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert threads() == {1}
        assert threads() == before
