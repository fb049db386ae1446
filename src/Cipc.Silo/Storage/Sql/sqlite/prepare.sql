-- Runs first in every migration. The driver begins its transactions as a writer, which is the lock.
CREATE TABLE IF NOT EXISTS cipc_schema (version INTEGER PRIMARY KEY);
