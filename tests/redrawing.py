"""A synthetic network whose GIS is edited between exports, with the truth of what became of each pipe."""

import numpy as np
import pandas as pd
import shapely

EAST_M, NORTH_M = 500_000, 5_400_000
CRS = "EPSG:25832"
EVIDENCE = {"lines": ["wkt"], "nodes": ["from_node", "to_node"], "streets": ["street"]}
_PER_STREET = 20
_KIND = ["material", "diameter_mm", "install_year"]


class Gis:
    """Streets run east in rows 80 m apart, and each pipe is a stretch of one. Like mains come in runs."""

    def __init__(self, count, seed, year=2010):
        self.rng, self.year, self._serial = np.random.default_rng(seed), year, 0
        rng, row = self.rng, np.arange(count) // _PER_STREET
        length_m = pd.Series(np.clip(rng.lognormal(3.7, 0.9, count), 1, 400).round(1))
        run = np.cumsum(rng.random(count) < 0.2)
        laid = rng.integers(1920, year + 1, run[-1] + 1)[run]
        stop_m = length_m.groupby(row).cumsum().round(1)
        self.pipes = pd.DataFrame(
            {
                "row": row,
                "start_m": (stop_m - length_m).round(1),
                "stop_m": stop_m,
                "material": np.select([laid < 1965, laid < 1990], ["cast iron", "ductile iron"], "PVC"),
                "diameter_mm": rng.choice([100, 150, 200], run[-1] + 1)[run],
                "install_year": laid,
                "pipe_id": self._fresh(count),
            }
        )
        self._rows, self._node_salt = row[-1] + 1, 0

    def _fresh(self, count):
        self._serial += count
        return np.arange(self._serial - count + 1, self._serial + 1).astype(str).astype(object)

    def _pick(self, share, free):
        chosen = free & (self.rng.random(len(free)) < share)
        free &= ~chosen
        return chosen

    def edit(self, share=0.01, *, renumber=None, new_nodes=False):
        """A year passes, and each kind of edit meets this share of the pipes. Return the true links.

        `renumber` is "fresh" for ids never used, or "shuffled" for the same ids on other pipes.
        """
        self.year += 1
        rng, old = self.rng, self.pipes.assign(earlier=self.pipes["pipe_id"], change="same")
        free, length_m = np.ones(len(old), dtype=bool), (old["stop_m"] - old["start_m"]).to_numpy()
        after = old.shift(-1)
        joins = (old[["row", *_KIND]] == after[["row", *_KIND]]).all(axis=1) & (
            old["stop_m"] == after["start_m"]
        )
        first = joins.to_numpy() & (rng.random(len(old)) < share)
        first &= ~np.roll(first, 1)
        second = np.roll(first, 1)
        free &= ~first & ~second
        merged = old[first].assign(stop_m=after["stop_m"][first], change="merged")
        merged["pipe_id"] = self._kept_or_fresh(merged["pipe_id"])
        absorbed = merged.assign(earlier=after["pipe_id"][first])

        cut = self._pick(share * (length_m > 4), free)
        at_m = (old["start_m"] + length_m * rng.uniform(0.1, 0.9, len(old))).round(1)[cut]
        west = old[cut].assign(stop_m=at_m, change="split")
        west["pipe_id"] = self._kept_or_fresh(west["pipe_id"])
        east = old[cut].assign(start_m=at_m, change="split", pipe_id=self._fresh(cut.sum()))

        relaid = old[self._pick(2 * share * (old["install_year"] < 1980).to_numpy(), free)]
        relaid = relaid.assign(material="PE", install_year=self.year, change="relaid")
        relaid["pipe_id"] = self._kept_or_fresh(relaid["pipe_id"])
        removed = old[self._pick(share / 4, free)].assign(pipe_id=None, change="removed")

        corrected = old[self._pick(share, free)].copy()
        in_year = rng.random(len(corrected)) < 0.5
        corrected["install_year"] -= in_year * rng.integers(1, 4, len(corrected))
        corrected["diameter_mm"] += ~in_year * 50

        count = max(round(share * len(old) / 2), 1)
        added_m = pd.Series(rng.uniform(10, 120, count).round(1))
        row = self._rows + np.arange(count) // _PER_STREET
        stop_m, self._rows = added_m.groupby(row).cumsum().round(1), row[-1] + 1
        added = pd.DataFrame({"row": row, "start_m": (stop_m - added_m).round(1), "stop_m": stop_m}).assign(
            material="PE", diameter_mm=100, install_year=self.year, pipe_id=self._fresh(count), change="added"
        )

        new = pd.concat([old[free], merged, west, east, relaid, corrected, added], ignore_index=True)
        links = pd.concat([new, absorbed, removed])[["earlier", "pipe_id", "change"]]
        if renumber:
            ids = self._fresh(len(new)) if renumber == "fresh" else new["pipe_id"].to_numpy()
            names = pd.Series(rng.permutation(ids), new["pipe_id"])
            new["pipe_id"], links["pipe_id"] = new["pipe_id"].map(names), links["pipe_id"].map(names)
        self._node_salt += new_nodes
        self.pipes = new.drop(columns=["earlier", "change"]).sort_values(
            ["row", "start_m"], ignore_index=True
        )
        return links.reset_index(drop=True)

    def _kept_or_fresh(self, ids):
        return np.where(self.rng.random(len(ids)) < 0.5, ids, self._fresh(len(ids)))

    def _places(self, along_m):
        """Streets stand in columns of 500, so that a large network stays within its coordinate system."""
        row = self.pipes["row"].to_numpy()
        return np.column_stack(
            [EAST_M + 2500 * (row // 500 - 50) * (self._rows > 500) + along_m, NORTH_M + 80 * (row % 500)]
        )

    def lines(self, survey_m=0.0):
        ends = np.stack([self._places(self.pipes[end].to_numpy()) for end in ("start_m", "stop_m")], axis=1)
        # A new survey moves each point a little, and pipes that met still do.
        wobble = np.sin(ends[..., ::-1] * 1.7 + ends * 0.9 + self.year) * survey_m
        return shapely.linestrings((ends + wobble).round(2))

    def export(self, *evidence, survey_m=0.0):
        pipes = self.pipes
        columns = {"length_m": (pipes["stop_m"] - pipes["start_m"]).round(1)}
        if "lines" in evidence:
            lines = self.lines(survey_m)
            columns |= {"wkt": shapely.to_wkt(lines), "length_m": shapely.length(lines).round(2)}
        if "nodes" in evidence:
            for name, end in (("from_node", "start_m"), ("to_node", "stop_m")):
                spot = pipes["row"] * 100_000 + (pipes[end] * 10).round().astype(int)
                columns[name] = f"N{self._node_salt}-" + spot.astype(str)
        if "streets" in evidence:
            columns["street"] = "Row" + pipes["row"].astype(str) + " Street"
        return pipes[["pipe_id", *_KIND]].assign(**columns)

    def breaks(self, count):
        """This year's, on long old pipes more than on others, with the spot that tells their true pipe."""
        pipes, rng = self.pipes, self.rng
        weight = (pipes["stop_m"] - pipes["start_m"]) * np.where(pipes["material"] == "cast iron", 6, 1)
        on = pipes.iloc[rng.choice(len(pipes), count, p=weight / weight.sum())]
        days = np.datetime64(f"{self.year + 1}-01-01") + rng.choice(365, count)
        along_m = rng.uniform(on["start_m"], on["stop_m"])
        return on[["pipe_id", "row", "install_year"]].assign(damage_date=days.astype(str), along_m=along_m)


def judged(before, truth, changes):
    """For each pipe of the earlier export: its `length_m`, and whether it was followed rightly or wrongly."""

    def outcomes(links):
        links = links.assign(change=links["change"].replace({"renumbered": "same"}))
        told = links["change"] + ">" + links["pipe_id"].fillna("")
        return told.groupby(links["earlier"]).agg(frozenset)

    ids = before["pipe_id"]
    found = outcomes(changes.rename(columns={"earlier_pipe_id": "earlier"})).reindex(ids)
    found = [told if isinstance(told, frozenset) else {f"same>{name}"} for name, told in found.items()]
    true = outcomes(truth).reindex(ids)
    verdict = [
        "right" if told == right else "unknown" if told == {"unknown>"} else "wrong"
        for told, right in zip(found, true, strict=True)
    ]
    return before[["pipe_id", "length_m"]].assign(verdict=verdict, found=found, true=true.to_numpy())
