CREATE TABLE OrleansQuery (
  QueryKey TEXT PRIMARY KEY,
  QueryText TEXT NOT NULL
);

-- One row for each counter and each bitmap. A bitmap belongs to its counter's id, so deleting the counter removes its
-- bitmaps in the same transaction, and a merge that was in flight cannot bring one back.
CREATE TABLE cipc_row (
  state_name TEXT NOT NULL,
  grain_key TEXT NOT NULL,
  version INTEGER NOT NULL,
  counter_id TEXT UNIQUE,
  owner_id TEXT REFERENCES cipc_row (counter_id) ON DELETE CASCADE,
  payload BLOB NOT NULL,
  PRIMARY KEY (state_name, grain_key)
);

CREATE INDEX cipc_row_owner ON cipc_row (owner_id);

CREATE TABLE cipc_token (
  id TEXT PRIMARY KEY,
  sha256 TEXT NOT NULL,
  grant_json TEXT NOT NULL,
  created_unix_ms INTEGER NOT NULL,
  revoked_unix_ms INTEGER
);

CREATE TABLE cipc_region (
  name TEXT PRIMARY KEY,
  last_merge_unix INTEGER NOT NULL
);
