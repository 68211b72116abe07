"""Every sampler on the emulator, whole and by partitions. Run under the sanitizers by a test."""

from tests.emulator.device import EmulatedDevice, install
from tests.support import parity

if __name__ == "__main__":
    runs = 0
    with install(EmulatedDevice()):
        for entry in parity.SAMPLERS.values():
            for graph, starts, partitions in [
                (parity.hubs(), range(6), None),
                (parity.les_miserables(), range(0, 77, 6), 3),
            ]:
                parity.sampled(entry(graph, starts), "cuda", partitions=partitions)
                runs += 1
    print(runs, "runs")
