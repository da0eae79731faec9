"""What vessels and maintenance jobs compete for, numbered."""

import numpy as np

from .instance import Instance, Job

CHANNEL = 0


class Resources:
    def __init__(self, instance: Instance) -> None:
        quays = (name for position in instance.positions for name in position.quay_sections)
        hangars = dict.fromkeys(b.hangar for vessel in instance.vessels for b in vessel.batches)
        sections = instance.conveyor_sections
        capacity = {"the channel": instance.channel_capacity}
        capacity |= {f"quay section {name}": 1 for name in quays}
        capacity |= {f"hangar {name}": 1 for name in hangars}
        capacity |= {f"conveyor section {each.id}": each.conveyors for each in sections}
        self.names, self.capacity = list(capacity), np.array(list(capacity.values()))
        self._number = number = {name: at for at, name in enumerate(capacity)}
        self.of_position = {
            position.id: sorted({number[f"quay section {q}"] for q in position.quay_sections})
            for position in instance.positions
        }
        self.of_hangar = {
            name: [
                number[f"hangar {name}"],
                *(number[f"conveyor section {s.id}"] for s in sections if name in s.hangars),
            ]
            for name in hangars
        }

    def of_job(self, job: Job) -> list[int]:
        if job.position:
            return self.of_position[job.position]
        return [self._number[f"conveyor section {job.place}"]]
