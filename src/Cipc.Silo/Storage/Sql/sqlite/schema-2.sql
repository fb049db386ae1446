-- Counters, totals and series. The table has no rowids, which would show the order in which rows were made.
-- Only a counter has a counter_id, and a sweep_at: the Unix time at which it next has windows to expire or seal.
-- Bitmaps have no foreign key. Each write checks its counter's row itself, and a deleted counter's are removed in chunks.
CREATE TABLE cipc_row_2 (
  state_name TEXT NOT NULL,
  grain_key TEXT NOT NULL,
  version INTEGER NOT NULL,
  counter_id TEXT,
  sweep_at INTEGER,
  payload BLOB NOT NULL,
  PRIMARY KEY (state_name, grain_key)
) WITHOUT ROWID;

-- Noised bitmaps. They are only ever appended, in the order of their keys, so no rowid shows whether a window had users.
CREATE TABLE cipc_sealed (
  grain_key TEXT PRIMARY KEY,
  payload BLOB NOT NULL
);

-- The sixth byte of a bitmap is its encoding, and 2 is noised.
INSERT INTO cipc_sealed (grain_key, payload)
SELECT grain_key, payload FROM cipc_row
WHERE state_name = 'bitmap' AND substr(payload, 6, 1) = x'02'
ORDER BY grain_key;

INSERT INTO cipc_row_2 (state_name, grain_key, version, counter_id, sweep_at, payload)
SELECT state_name, grain_key, random() & 2147483647, counter_id, CASE state_name WHEN 'counter' THEN 0 END, payload
FROM cipc_row
WHERE state_name <> 'bitmap' OR substr(payload, 6, 1) IS NOT x'02'
ORDER BY state_name, grain_key;

DROP TABLE cipc_row;
ALTER TABLE cipc_row_2 RENAME TO cipc_row;
CREATE UNIQUE INDEX cipc_row_counter ON cipc_row (counter_id) WHERE counter_id IS NOT NULL;
CREATE INDEX cipc_row_sweep ON cipc_row (sweep_at) WHERE sweep_at IS NOT NULL;

-- Counters that are deleted, until all of their bitmaps are.
CREATE TABLE cipc_deleted (counter_id TEXT PRIMARY KEY);

CREATE TRIGGER cipc_row_deleted AFTER DELETE ON cipc_row WHEN old.counter_id IS NOT NULL
BEGIN
  INSERT OR IGNORE INTO cipc_deleted (counter_id) VALUES (old.counter_id);
END;

-- Something to write, for a probe that must really commit.
CREATE TABLE cipc_commit (slot INTEGER PRIMARY KEY, commits INTEGER NOT NULL);
INSERT INTO cipc_commit (slot, commits) VALUES (0, 0);

ALTER TABLE cipc_region ADD COLUMN last_heartbeat_unix INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cipc_region ADD COLUMN overdue_unix INTEGER NOT NULL DEFAULT 0;
