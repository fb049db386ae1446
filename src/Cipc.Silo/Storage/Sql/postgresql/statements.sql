-- What Orleans' storage and membership providers run. Each is one statement, and so one transaction.
-- A change here needs a new schema version. Storage is for the rows of counters only.
-- A row is found by state name and key alone, so the data opens under any service id.

-- key: ReadFromStorageKey
SELECT payload AS "PayloadBinary", version AS "Version"
FROM cipc_row
WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString

-- key: WriteToStorageKey
-- Returns one row: the new version, or null for a conflict. Versions are random. Any change makes the counter due for a sweep.
WITH replaced AS (
  UPDATE cipc_row
  SET version = floor(random() * 2147483647), sweep_at = 0, payload = @PayloadBinary
  WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString AND version = @GrainStateVersion
  RETURNING version
), added AS (
  INSERT INTO cipc_row (state_name, grain_key, version, counter_id, sweep_at, payload)
  SELECT
    @GrainTypeString, @GrainIdExtensionString, floor(random() * 2147483647), convert_from(@PayloadBinary, 'UTF8')::json ->> 'id',
    0, @PayloadBinary
  WHERE @GrainStateVersion IS NULL
  ON CONFLICT DO NOTHING
  RETURNING version
)
SELECT coalesce((SELECT version FROM replaced), (SELECT version FROM added)) AS "NewGrainStateVersion"

-- key: DeleteStorageKey
WITH removed AS (
  DELETE FROM cipc_row
  WHERE state_name = @GrainTypeString AND grain_key = @GrainIdExtensionString AND version = @GrainStateVersion
  RETURNING version, counter_id
), listed AS (
  INSERT INTO cipc_deleted (counter_id) SELECT counter_id FROM removed ON CONFLICT DO NOTHING
)
SELECT (SELECT (version::bigint + 1) & 2147483647 FROM removed)

-- key: ClearStorageKey
-- Orleans insists on this key, and runs it only if rows are to be emptied rather than deleted. Ours never are.
SELECT NULL

-- key: InsertMembershipVersionKey
WITH added AS (INSERT INTO cipc_cluster (cluster_id, version) VALUES (@DeploymentId, 0) ON CONFLICT DO NOTHING RETURNING 1)
SELECT EXISTS (SELECT FROM added)

-- key: InsertMembershipKey
-- Of two writers with one version, the second waits for the row lock, tests the version again and finds it raised.
WITH held AS (
  SELECT cluster_id FROM cipc_cluster WHERE cluster_id = @DeploymentId AND version = @Version FOR UPDATE
), added AS (
  INSERT INTO cipc_silo (cluster_id, address, port, generation, silo_name, host_name, status, gateway_port, started_at, alive_at)
  SELECT cluster_id, @Address, @Port, @Generation, @SiloName, @HostName, @Status, @ProxyPort, @StartTime, @IAmAliveTime FROM held
  ON CONFLICT DO NOTHING
  RETURNING cluster_id
), raised AS (
  UPDATE cipc_cluster SET version = version + 1 WHERE cluster_id IN (SELECT cluster_id FROM added) RETURNING 1
)
SELECT EXISTS (SELECT FROM raised)

-- key: UpdateMembershipKey
-- The writer's copy of the sign of life may be older than the stored one, which needs no version to change.
WITH held AS (
  SELECT cluster_id FROM cipc_cluster WHERE cluster_id = @DeploymentId AND version = @Version FOR UPDATE
), changed AS (
  UPDATE cipc_silo
  SET status = @Status, suspicions = @SuspectTimes, alive_at = greatest(alive_at, @IAmAliveTime)
  WHERE cluster_id IN (SELECT cluster_id FROM held) AND address = @Address AND port = @Port AND generation = @Generation
  RETURNING cluster_id
), raised AS (
  UPDATE cipc_cluster SET version = version + 1 WHERE cluster_id IN (SELECT cluster_id FROM changed) RETURNING 1
)
SELECT EXISTS (SELECT FROM raised)

-- key: UpdateIAmAlivetimeKey
UPDATE cipc_silo
SET alive_at = greatest(alive_at, @IAmAliveTime)
WHERE cluster_id = @DeploymentId AND address = @Address AND port = @Port AND generation = @Generation

-- key: MembershipReadAllKey
SELECT
  address AS "Address", port AS "Port", generation AS "Generation", silo_name AS "SiloName", host_name AS "HostName",
  status AS "Status", gateway_port AS "ProxyPort", suspicions AS "SuspectTimes", started_at AS "StartTime",
  alive_at AS "IAmAliveTime", version AS "Version"
FROM cipc_cluster LEFT JOIN cipc_silo USING (cluster_id)
WHERE cluster_id = @DeploymentId

-- key: MembershipReadRowKey
SELECT
  address AS "Address", port AS "Port", generation AS "Generation", silo_name AS "SiloName", host_name AS "HostName",
  status AS "Status", gateway_port AS "ProxyPort", suspicions AS "SuspectTimes", started_at AS "StartTime",
  alive_at AS "IAmAliveTime", version AS "Version"
FROM cipc_cluster
LEFT JOIN (SELECT * FROM cipc_silo WHERE address = @Address AND port = @Port AND generation = @Generation) AS silo USING (cluster_id)
WHERE cluster_id = @DeploymentId

-- key: GatewaysQueryKey
SELECT address AS "Address", gateway_port AS "ProxyPort", generation AS "Generation"
FROM cipc_silo
WHERE cluster_id = @DeploymentId AND status = @Status AND gateway_port > 0

-- key: CleanupDefunctSiloEntriesKey
-- Status 3 is active.
DELETE FROM cipc_silo WHERE cluster_id = @DeploymentId AND status <> 3 AND alive_at < @IAmAliveTime

-- key: CleanupDefunctSiloEntryKey
-- Given this key, Orleans picks the dead silos (status 6) itself, sparing those voted dead only lately, and removes each
-- one if it is still as it was read.
DELETE FROM cipc_silo
WHERE cluster_id = @DeploymentId AND address = @Address AND port = @Port AND generation = @Generation AND status = 6
  AND started_at = @StartTime AND alive_at = @IAmAliveTime AND coalesce(suspicions, '') = coalesce(@SuspectTimes, '')

-- key: DeleteMembershipTableEntriesKey
DELETE FROM cipc_cluster WHERE cluster_id = @DeploymentId
