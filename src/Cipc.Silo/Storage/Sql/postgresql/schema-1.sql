CREATE TABLE OrleansQuery (
  QueryKey text PRIMARY KEY,
  QueryText text NOT NULL
);

-- One row for each counter and each bitmap. A bitmap belongs to its counter's id, so deleting the counter removes its
-- bitmaps in the same transaction, and a merge that was in flight cannot bring one back.
-- Keys sort by byte, as ranges of windows need. A packed bitmap does not compress, and is rewritten fastest in line.
CREATE TABLE cipc_row (
  state_name text COLLATE "C" NOT NULL,
  grain_key text COLLATE "C" NOT NULL,
  version integer NOT NULL,
  counter_id text COLLATE "C" UNIQUE,
  owner_id text COLLATE "C" REFERENCES cipc_row (counter_id) ON DELETE CASCADE,
  payload bytea NOT NULL,
  PRIMARY KEY (state_name, grain_key)
) WITH (toast_tuple_target = 8160, fillfactor = 80);

ALTER TABLE cipc_row ALTER payload SET STORAGE EXTERNAL;

CREATE INDEX cipc_row_owner ON cipc_row (owner_id);

CREATE TABLE cipc_token (
  id text PRIMARY KEY,
  sha256 text NOT NULL,
  grant_json text NOT NULL,
  created_unix_ms bigint NOT NULL,
  revoked_unix_ms bigint
);

CREATE TABLE cipc_region (
  name text COLLATE "C" PRIMARY KEY,
  last_merge_unix bigint NOT NULL
);

CREATE TABLE cipc_cluster (
  cluster_id text PRIMARY KEY,
  version integer NOT NULL
);

CREATE TABLE cipc_silo (
  cluster_id text NOT NULL REFERENCES cipc_cluster ON DELETE CASCADE,
  address text NOT NULL,
  port integer NOT NULL,
  generation integer NOT NULL,
  silo_name text NOT NULL,
  host_name text NOT NULL,
  status integer NOT NULL,
  gateway_port integer NOT NULL,
  suspicions text,
  started_at timestamptz NOT NULL,
  alive_at timestamptz NOT NULL,
  PRIMARY KEY (cluster_id, address, port, generation)
);
