"""A Lightning run that records its batches."""

import lightning
import torch
from lightning.pytorch.callbacks import ModelCheckpoint

from nx_csaw import pyg
from tests.pyg.graphs import homogeneous, plain


class Recorder(lightning.LightningModule):
    def __init__(self):
        super().__init__()
        self.weight, self.seen = torch.nn.Parameter(torch.ones(1)), []

    def training_step(self, batch):
        self.seen.append(plain(batch))
        return self.weight.sum()

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), lr=0.1)


def link_data(**options):
    data = homogeneous()
    options |= {"neg_sampling_ratio": 1, "batch_size": 25, "pin_memory": False, "seed": 1}
    return pyg.LightningLinkData(data, data.edge_index, num_neighbors=[2], **options)


def fit(module, folder, resume_at=None, each_step=True, **options):
    """Return the batches of three epochs, or those after the checkpoint of a step."""
    when = {"every_n_train_steps": 1} if each_step else {"save_on_train_epoch_end": True}
    saver = ModelCheckpoint(folder, "{step}", save_top_k=-1, **when)
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    trainer = lightning.Trainer(
        max_epochs=3, accelerator="cpu", callbacks=[saver], **quiet, **options
    )
    path = resume_at and folder / f"step={resume_at}.ckpt"
    trainer.fit(model := Recorder(), datamodule=module, ckpt_path=path)
    return model.seen
