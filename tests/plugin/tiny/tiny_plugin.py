from typing import ClassVar

import numpy as np

import femfat


class StandardEye(femfat.PartFamily):
    kind: ClassVar[str] = "standard-eye"

    hole: femfat.Length

    def build(self):
        return femfat.Lug(width=2 * self.hole, hole=self.hole, thickness=self.hole / 2)


class TieRod(femfat.PartFamily):
    kind: ClassVar[str] = "tie-rod"

    diameter: femfat.Length

    def build(self):
        pull = femfat.Mode("axial", "force", np.array([[4 / (np.pi * self.diameter**2), 0, 0, 0, 0, 0]]))
        return femfat.StressMap(np.zeros((1, 3)), np.array([[0, 0, 1]]), [pull])


class Counts:
    @staticmethod
    def recognises(name, head):
        return head.startswith(b"CNT1")

    @staticmethod
    def read(path):
        counts = np.fromfile(path, "<i2", offset=4)
        return {"time [s]": np.arange(len(counts)) / 10, "F [kN]": counts / 2}


class Walker(femfat.CycleMethod):
    method: ClassVar[str] = "walker"

    strength: femfat.Stress
    gamma: float = 0.5

    def damage(self, ranges, means, material):
        peak = np.maximum(means + ranges / 2, 0)
        return (peak ** (1 - self.gamma) * (ranges / 2) ** self.gamma / self.strength) ** 5 / 2e6
