-- What Orleans' storage provider runs. A row is found by state name and key alone, so the data opens under any service id.

-- key: ReadFromStorageKey
SELECT payload AS PayloadBinary, version AS Version
FROM cipc_row
WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString;

-- key: WriteToStorageKey
-- Returns one row: the new version, or null for a conflict. Versions wrap, and start at random so that a row made again
-- is not mistaken for the one that was deleted. A bitmap's key holds its counter's id from its third character on.
INSERT INTO cipc_row (state_name, grain_key, version, counter_id, owner_id, payload)
SELECT
  @GrainTypeString,
  @GrainIdExtensionString,
  random() & 2147483647,
  CASE @GrainTypeString WHEN 'counter' THEN json_extract(CAST(@PayloadBinary AS TEXT), '$.id') END,
  CASE @GrainTypeString WHEN 'bitmap' THEN substr(@GrainIdExtensionString, 3, 32) END,
  @PayloadBinary
WHERE CASE
  WHEN @GrainStateVersion IS NOT NULL
    THEN EXISTS (SELECT 1 FROM cipc_row WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString)
  WHEN @GrainTypeString = 'bitmap'
    THEN EXISTS (SELECT 1 FROM cipc_row WHERE counter_id = substr(@GrainIdExtensionString, 3, 32))
  ELSE 1
END
ON CONFLICT (state_name, grain_key) DO UPDATE
  SET version = (version + 1) & 2147483647, payload = excluded.payload
  WHERE version = @GrainStateVersion
RETURNING version AS NewGrainStateVersion;
SELECT NULL AS NewGrainStateVersion WHERE changes() = 0;

-- key: DeleteStorageKey
DELETE FROM cipc_row
WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString AND version = @GrainStateVersion;
SELECT CASE WHEN changes() > 0 THEN (@GrainStateVersion + 1) & 2147483647 END;

-- key: ClearStorageKey
-- Orleans insists on this key, and runs it only if rows are to be emptied rather than deleted. Ours never are.
SELECT NULL;
