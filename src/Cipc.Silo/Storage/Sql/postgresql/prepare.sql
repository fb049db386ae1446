-- Runs first in every migration. The lock's number spells "CIPC". The checks let a role that may not create
-- anything run on a schema that is up to date.
SET LOCAL search_path = cipc;
SET LOCAL lock_timeout = 0;
SET LOCAL statement_timeout = 0;
SELECT pg_advisory_xact_lock(1128878147);

DO $$
BEGIN
  IF NOT EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = 'cipc') THEN
    CREATE SCHEMA cipc;
  END IF;
  IF NOT EXISTS (SELECT FROM pg_catalog.pg_tables WHERE schemaname = 'cipc' AND tablename = 'cipc_schema') THEN
    CREATE TABLE cipc.cipc_schema (version integer PRIMARY KEY);
  END IF;
END
$$;
