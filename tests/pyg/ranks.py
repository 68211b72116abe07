"""One process of a distributed run: `python -m tests.pyg.ranks FOLDER RANK`.

It trains with Lightning's DDP over gloo, once without a break and once from a checkpoint, and
writes the batches that it saw.
"""

import json
import sys
from pathlib import Path

import torch
from torch.utils.data import DistributedSampler

from nx_csaw import pyg
from tests.pyg.graphs import homogeneous, plain
from tests.pyg.training import fit, link_data


def by_hand(epochs):
    """Both ranks have the same links, so that only their draws can differ."""
    sampler = DistributedSampler(range(200), num_replicas=1, rank=0)
    options = {"batch_size": 100, "neg_sampling_ratio": 1, "sampler": sampler, "seed": 1}
    loader = pyg.LinkNeighborLoader(homogeneous(), [2], **options)
    for epoch in epochs:
        sampler.set_epoch(epoch)
        yield [plain(batch) for batch in loader]


if __name__ == "__main__":
    folder, rank = Path(sys.argv[1]), int(sys.argv[2])
    torch.distributed.init_process_group(
        "gloo", init_method=(folder / "meeting").as_uri(), rank=rank, world_size=2
    )
    found = {"whole": list(by_hand(range(3))), "resumed": list(by_hand([2]))}
    ddp = {"strategy": "ddp", "devices": 1, "num_nodes": 2}
    found["fitted"] = fit(link_data(), folder, **ddp)
    found["refitted"] = fit(link_data(), folder, resume_at=6, **ddp)
    (folder / f"{rank}.json").write_text(json.dumps(found))
    torch.distributed.destroy_process_group()
