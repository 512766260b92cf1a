"""The street that each pipe is known by."""

import pandas as pd

from transforms.records.keys import street_keys


def with_street_names(pipes: pd.DataFrame) -> pd.DataFrame:
    """`street` is the inventory's or the roads', else the log's; `street_key` joins its spellings."""
    is_logged = pipes["street"].isna() & pipes["street_in_log"].notna()
    street = pipes["street"].astype(object).mask(is_logged, pipes["street_in_log"])
    return pipes.assign(street=street, street_key=street_keys(street), is_logged_name=is_logged)


def failures_by_street(damages: pd.DataFrame) -> pd.Series:
    """By `street_key`: the ageing failures that belong to a street, and to no single pipe."""
    own = damages[damages["calibrates_ageing"].astype(bool) & damages["pipe_id"].isna()]
    return street_keys(own["street"]).value_counts()
