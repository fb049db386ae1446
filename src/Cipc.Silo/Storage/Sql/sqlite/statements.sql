-- What Orleans' storage provider runs, for the rows of counters. A change here needs a new schema version.
-- A row is found by state name and key alone, so the data opens under any service id.

-- key: ReadFromStorageKey
SELECT payload AS PayloadBinary, version AS Version
FROM cipc_row
WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString;

-- key: WriteToStorageKey
-- Returns one row: the new version, or null for a conflict. Versions are random. Any change makes the counter due for a sweep.
INSERT INTO cipc_row (state_name, grain_key, version, counter_id, sweep_at, payload)
SELECT
  @GrainTypeString, @GrainIdExtensionString, random() & 2147483647, json_extract(CAST(@PayloadBinary AS TEXT), '$.id'), 0,
  @PayloadBinary
WHERE @GrainStateVersion IS NULL
  OR EXISTS (SELECT 1 FROM cipc_row WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString)
ON CONFLICT (state_name, grain_key) DO UPDATE
  SET version = excluded.version, sweep_at = 0, payload = excluded.payload
  WHERE version = @GrainStateVersion
RETURNING version AS NewGrainStateVersion;
SELECT NULL AS NewGrainStateVersion WHERE changes() = 0;

-- key: DeleteStorageKey
-- A trigger lists the counter in cipc_deleted.
DELETE FROM cipc_row
WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString AND version = @GrainStateVersion;
SELECT CASE WHEN changes() > 0 THEN (@GrainStateVersion + 1) & 2147483647 END;

-- key: ClearStorageKey
-- Orleans insists on this key, and runs it only if rows are to be emptied rather than deleted. Ours never are.
SELECT NULL;
