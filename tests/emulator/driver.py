"""The CUDA calls that CuPy makes, answered by emulated GPUs. Any other call raises.

Thrust's sorts are precompiled, so NumPy does them, with the temporary memory that Thrust would
take. CUB is switched off for the same reason, and CuPy then uses kernels of its own. That
would hide the failure of CUB's histogram on a large graph, so its callers are refused at any size.
"""

import contextlib
import functools
import itertools
import os
import threading

import numpy as np

from nx_csaw_kernels.cpu.loader import cache_folder

from . import bindings, machine
from .gpu import Launch, Stream

MOST_GPUS = 4
_OUT_OF_MEMORY, _NOT_INITIALISED, _NO_DEVICE, _INVALID_DEVICE, _NOT_READY = 2, 3, 100, 101, 600
_NON_BLOCKING = 1
_THREADS = {1: 1024, 10: 32}  # the attributes that give the size of a block and of a warp
_MAJOR, _MINOR = 75, 76  # those that give the compute capability

_gpus = []
_objects, _handles = {}, itertools.count(8)  # streams, events, modules and functions
_allocations, _pinned = {}, {}  # by address
_lock, _thread = threading.RLock(), threading.local()
_users = []  # the process that began to use CUDA
_function_of = functools.cache(machine.Function)


def _fail(status):
    from cupy_backends.cuda.api import runtime

    raise runtime.CUDARuntimeError(status)


def _index():
    return getattr(_thread, "index", 0)


def current():
    if not _gpus:
        _fail(_NO_DEVICE)
    _users[:] = _users or [os.getpid()]
    return _gpus[_index()] if _users == [os.getpid()] else _fail(_NOT_INITIALISED)


def _handle(value):
    _objects[handle := next(_handles)] = value
    return handle


def _on_this_gpu(handle):
    index, value = _objects[handle]
    assert index == _index(), f"a handle of cuda:{index} was used on cuda:{_index()}"
    return value


def _stream(handle):
    return _on_this_gpu(handle) if handle else current().default_stream


def _pinned_block(address):
    blocks = (block for first, (_, block) in _pinned.items() if 0 <= address - first < len(block))
    return next(blocks, None)


def _fill(address, value, size):
    machine.bytes_at(address, size).fill(value % 256)


class Runtime:
    def getDeviceCount():
        return len(_gpus) or _fail(_NO_DEVICE)

    def getDevice():
        return _index()

    def setDevice(index):
        _thread.index = index if index < max(len(_gpus), 1) else _fail(_INVALID_DEVICE)

    def _ensure_context():
        current()

    def driverGetVersion():
        from cupy_backends.cuda.api import driver

        return driver.get_build_version()

    runtimeGetVersion = driverGetVersion

    def deviceGetAttribute(attribute, index):
        major, minor = _gpus[index].capability
        return (_THREADS | {_MAJOR: major, _MINOR: minor})[attribute]

    def getDeviceProperties(index):
        gpu = _gpus[index]
        sizes = {"multiProcessorCount": gpu.multiprocessors, "totalGlobalMem": gpu.memory}
        major, minor = gpu.capability
        return {"name": gpu.model.encode(), "warpSize": 32, "major": major, "minor": minor, **sizes}

    def deviceSynchronize():
        current().synchronize()

    def memGetInfo():
        return current().memory - current().used, current().memory

    def malloc(size):
        gpu = current()
        if gpu.used + size > gpu.memory:
            _fail(_OUT_OF_MEMORY)
        gpu.allocations.append(size)
        gpu.used += size
        gpu.peak = max(gpu.peak, gpu.used)
        _allocations[address := machine.allocate(size, _index())] = gpu, _index(), size
        return address

    def free(address):
        """Like a pool, and unlike cudaFree, it waits for no stream but the default one."""
        owner, index, size = _allocations.pop(address)
        owner.used -= size
        if index < len(_gpus):
            gpu = _gpus[index]
            gpu.enqueue(gpu.default_stream, functools.partial(machine.release, address))
        else:
            machine.release(address)

    def hostAlloc(size, flags):
        block = np.full(size, 0xA5, np.uint8)
        _pinned[block.ctypes.data] = current(), block
        current().pinned += size
        return block.ctypes.data

    def freeHost(address):
        owner, block = _pinned.pop(address)
        owner.pinned -= len(block)

    def pointerGetMemoryType(address):
        return 2 if address >= machine.FIRST_ADDRESS else int(_pinned_block(address) is not None)

    def pointerGetAttributes(address):
        from cupy_backends.cuda.api import runtime

        kind = Runtime.pointerGetMemoryType(address)
        owners = (i for first, (_, i, size) in _allocations.items() if 0 <= address - first < size)
        return runtime.PointerAttributes(next(owners, -2), address, 0, kind)

    def memcpyAsync(target, source, size, kind, handle):
        """Only a copy between devices and pinned memory is asynchronous."""
        gpu, stream = current(), _stream(handle)
        from_host, to_host = source < machine.FIRST_ADDRESS, target < machine.FIRST_ADDRESS
        pinned = _pinned_block(source if from_host else target) if from_host or to_host else None
        staged = machine.bytes_at(source, size).copy() if from_host and pinned is None else None

        def copy(unordered, alive=pinned):
            if handle and not to_host:
                machine.record_copy(target, size, unordered)
            read = machine.bytes_at(source, size) if staged is None else staged
            machine.bytes_at(target, size)[:] = read

        gpu.uploaded += size * from_host
        gpu.downloads += [size] * to_host
        if to_host and pinned is None:
            gpu.reach(stream.clock)
            copy([])
        else:
            gpu.enqueue_checked(stream, copy)

    def memcpy(target, source, size, kind):
        Runtime.memcpyAsync(target, source, size, kind, 0)
        Runtime.streamSynchronize(0)

    def memsetAsync(address, value, size, handle):
        current().enqueue(_stream(handle), functools.partial(_fill, address, value, size))

    def memset(address, value, size):
        Runtime.memsetAsync(address, value, size, 0)

    def streamCreateWithFlags(flags):
        assert flags == _NON_BLOCKING, "the emulator has no blocking streams"
        return _handle((_index(), Stream()))

    def streamCreateWithPriority(flags, priority):
        return Runtime.streamCreateWithFlags(flags)

    def streamIsCapturing(handle):
        return False

    def streamSynchronize(handle):
        current().reach(_stream(handle).clock)

    def streamWaitEvent(handle, event):
        current().wait(_stream(handle), _objects[event][1])

    def eventCreateWithFlags(flags):
        return _handle((current(), {}))

    def eventRecord(event, handle):
        _objects[event] = current(), dict(_stream(handle).clock)

    def eventQuery(event):
        done = all(stream.done >= n for stream, n in _objects[event][1].items())
        return 0 if done else _NOT_READY

    def eventSynchronize(event):
        gpu, clock = _objects[event]
        gpu.reach(clock)

    def eventDestroy(handle):
        del _objects[handle]

    streamDestroy = eventDestroy


class Driver:
    moduleUnload = Runtime.eventDestroy

    def moduleLoadData(image):
        return _handle((_index(), image.decode()))

    def moduleGetFunction(module, name):
        return _handle((_index(), _function_of(_on_this_gpu(module), name)))

    def funcGetAttribute(attribute, function):
        return {0: _on_this_gpu(function).kernel.most_threads}[attribute]

    def launchKernel(handle, blocks, gy, gz, threads, by, bz, shared, stream, pointers, extra):
        gpu, function = current(), _on_this_gpu(handle)
        kernel, parameters = function.kernel, function.copy_parameters(pointers)
        assert (gy, gz, by, bz, shared, extra) == (1, 1, 1, 1, 0, 0), "the emulator lacks these"
        if not (0 < blocks < 2**20 - 1 and 0 < threads <= kernel.most_threads):
            raise machine.KernelError(f"{kernel.name}: {blocks} blocks of {threads} threads")
        launch = Launch(kernel.name, blocks, stream=_stream(stream) if stream else None)
        if ours := not kernel.name.startswith("cupy_"):  # CuPy's own race on purpose
            first, last = parameters[kernel.parameters[1][0] :].view(np.int64)[:2].tolist()
            launch.items = last - first
        grid = {"device": _index(), "blocks": blocks, "threads": threads, "checks_races": ours}
        grid["seed"] = gpu.random.getrandbits(30) + 1
        gpu.launches.append(launch)
        gpu.enqueue_checked(
            _stream(stream),
            lambda unordered: launch.counts.update(function.run(parameters, unordered, **grid)),
        )


def _sorting(shape, itemsize):
    """Thrust takes a second buffer for its radix sort, and waits for the stream."""
    import cupy

    (size,) = shape
    cupy.cuda.alloc(size * itemsize)
    current().launches.append(Launch("thrust"))
    cupy.cuda.get_current_stream().synchronize()
    return lambda address, dtype: machine.bytes_at(address, size * dtype.itemsize).view(dtype)


def _sort(dtype, data, keys, shape, descending=False):
    assert not descending
    _sorting(shape, dtype.itemsize)(data, dtype).sort()


def _argsort(dtype, order, data, keys, shape, descending=False):
    assert not descending
    at = _sorting(shape, dtype.itemsize + 8)
    at(order, np.dtype(np.int64))[:] = at(data, dtype).argsort(kind="stable")


def _histogram(*arguments, **options):
    raise NotImplementedError(
        "the real CuPy hands this to CUB's histogram, which overflows on millions of bins"
    )


def _locked(calls):
    def locked(function):
        def call(*arguments):
            with _lock:
                return function(*arguments)

        return call

    return {name: locked(f) for name, f in vars(calls).items() if not name.startswith("__")}


@functools.cache
def take_over():
    """From now on, this process has only emulated GPUs."""
    from cupy_backends.cuda.api import driver, runtime

    os.environ.update(CUPY_COMPILE_WITH_PTX="1", CUPY_ACCELERATORS="")
    os.environ.update(CUPY_CACHE_DIR=str(cache_folder() / "emulator" / "cupy"))
    # CuPy sizes its tables for each GPU once, and later tests may have more than the first.
    bindings.replace(runtime, _locked(Runtime), {"getDeviceCount": lambda: MOST_GPUS})
    bindings.replace(driver, _locked(Driver))


@functools.cache
def _cupy():
    take_over()
    import cupy
    from cupy.cuda import thrust

    thrust.sort, thrust.argsort = _sort, _argsort
    cupy.bincount = cupy.histogram = _histogram
    return cupy


def unpooled(size):
    """An allocator that asks the driver each time, as RMM does once cuDF is imported."""
    cuda = _cupy().cuda
    try:
        return cuda.MemoryPointer(cuda.Memory(size), 0)
    except cuda.runtime.CUDARuntimeError as error:
        if error.status != _OUT_OF_MEMORY:
            raise
        raise MemoryError(f"std::bad_alloc: failed to allocate {size} bytes") from None


def plug_in(*gpus):
    """Make these the machine's GPUs."""
    cuda = _cupy().cuda

    class ExactPool(cuda.MemoryPool):
        """It keeps nothing, so that each array has its own bounds and begins as garbage."""

        def malloc(self, size):
            return unpooled(size)

    _gpus[:] = gpus
    cuda.set_allocator(ExactPool().malloc)
    cuda.set_pinned_memory_allocator(cuda.PinnedMemoryPool().malloc)


@contextlib.contextmanager
def install(*gpus):
    """`plug_in`, for a while. All their work must end without a fault."""
    from nx_csaw._devices import discovery

    def switch(others):
        for gpu in _gpus:
            gpu.synchronize()
        plug_in(*others)
        discovery._survey.cache_clear()

    before = _gpus[:]
    switch(gpus)
    try:
        yield gpus[0]
    finally:
        try:
            switch(before)
        finally:
            _gpus[:] = before
