"""A damage that is known only by its street."""

import json

import pandas as pd
import pytest

from tests.transforms.records.files import prepare

HEADER = "id,material,diameter,year laid,length,street,date removed"
OTHERS = ["x,CI,100,1950,300,Oak Road,", "y,CI,100,1950,300,Elm Road,"]


def damage_in_mill_lane(folder, *mains, diameter=""):
    pipes = "\n".join([HEADER, *mains, *OTHERS])
    log = f"date,street,diameter\n2010-01-20,Mill Ln,{diameter}\n2011-01-20,Oak Road,100"
    return prepare(folder, pipes=pipes, damages=log).damages.iloc[0]


def test_it_belongs_to_no_pipe_and_takes_only_what_its_likely_pipes_have_in_common(tmp_path):
    damage = damage_in_mill_lane(tmp_path, "a,CI,100,1950,150,Mill Lane,", "b,CI,600,1951,50,Mill Lane,")
    assert damage[["pipe_id", "strand_id", "diameter_mm"]].isna().all()
    assert json.loads(damage["likely_pipes"]) == ["a", "b"]
    assert (damage["material"], damage["calibrates_ageing"]) == ("cast_iron", True)


@pytest.mark.parametrize(
    ("mains", "diameter", "unlisted_m"),
    [
        (["trunk,CI,600,1950,200,Mill Lane,", "new,PE,150,2015,180,Mill Lane,"], "", 180),
        (["stub,CI,100,1950,12,Mill Lane,"], "", 288),
        (["trunk,CI,600,1950,200,Mill Lane,"], "100", 0),
    ],
    ids=["relaid since", "a stub", "unlike the log"],
)
def test_the_last_pipe_standing_is_not_blamed(tmp_path, mains, diameter, unlisted_m):
    damage = damage_in_mill_lane(tmp_path, *mains, diameter=diameter)
    assert pd.isna(damage["pipe_id"]) and damage["unlisted_m"] == unlisted_m


def test_the_only_pipe_that_can_have_had_it_gets_it(tmp_path):
    mains = ("old,CI,100,1950,200,Mill Lane,2015-06-01", "new,PE,150,2015,200,Mill Lane,")
    assert damage_in_mill_lane(tmp_path, *mains)["pipe_id"] == "old"
