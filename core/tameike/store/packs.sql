-- The rest of format 2: older samples and readings are packed, a report has daily rows,
-- and streams keep count.

-- Whole hours of a pond's `sample` and `reading`, taken out of those tables. See packs.py.
CREATE TABLE pack (
    id INTEGER PRIMARY KEY,
    pond TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    -- These three let a search pass it by unopened.
    step_s INTEGER NOT NULL,    -- the longest among its samples
    revision INTEGER NOT NULL,  -- the newest among its readings
    valued INTEGER NOT NULL,    -- a reading has a depth, a level, a flow or a power
    hours BLOB,                 -- sums for charts; NULL where the readings are hardly more
    readings BLOB NOT NULL,
    samples BLOB NOT NULL,
    UNIQUE (pond, last)
);

-- Each stream's part in each pack. It can be made again from the packs.
CREATE TABLE pack_stream (
    stream INTEGER NOT NULL REFERENCES stream,
    last_seq INTEGER NOT NULL,
    last INTEGER NOT NULL,  -- the pack's
    first_seq INTEGER NOT NULL,
    count INTEGER NOT NULL,
    lag_s INTEGER NOT NULL,  -- from the time of `last_seq` to its arrival
    PRIMARY KEY (stream, last_seq, last)
) WITHOUT ROWID;

-- What a report adds up. A missing row is computed again from the readings.
CREATE TABLE day_amounts (
    pond TEXT NOT NULL,
    day TEXT NOT NULL,
    body BLOB NOT NULL,  -- amounts.Amounts as MessagePack
    PRIMARY KEY (pond, day)
);

-- A node's share of the counters with these names. See intake.py.
ALTER TABLE stream ADD COLUMN messages INTEGER NOT NULL DEFAULT 0;
ALTER TABLE stream ADD COLUMN stored INTEGER NOT NULL DEFAULT 0;
