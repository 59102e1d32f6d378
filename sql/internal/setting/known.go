package setting

import "math"

// The isolation levels, as the numbers of TransactionIsolation.
const (
	Serializable = iota
	RepeatableRead
	ReadCommitted
	ReadUncommitted
)

// The numbers of PlanCacheMode other than auto.
const (
	ForceGeneric = 1 + iota
	ForceCustom
)

var isolationLevels = []string{"serializable", "repeatable read", "read committed", "read uncommitted"}

// MessageLevels are the values of ClientMinMessages, from the least severe.
var MessageLevels = []string{"debug5", "debug4", "debug3", "debug2", "debug1", "log", "notice", "warning", "error"}

// The settings that decide how values look.
var (
	ClientEncoding = text("client_encoding", "UTF8").reported().says("The character set that the client uses.")
	DateStyle      = text("DateStyle", "ISO, MDY").reported().takes(plainList).says("How dates are written and read.")
	IntervalStyle  = enum("IntervalStyle", "postgres", "postgres", "postgres_verbose", "sql_standard", "iso_8601").
			reported().says("How intervals are written.")
	TimeZone         = text("TimeZone", "UTC").reported().says("The zone in which times are written and read.")
	ExtraFloatDigits = integer("extra_float_digits", "1", "", -15, 3).says("Above zero, floats are written exactly; otherwise rounded.")
	StandardStrings  = boolean("standard_conforming_strings", "on").reported().says("Whether a backslash in a plain string is an ordinary character.")
	ByteaOutput      = enum("bytea_output", "hex", "escape", "hex").says("How bytea values are written.")
)

// The settings of transactions.
var (
	defaultIsolation  = enum("default_transaction_isolation", "read committed", isolationLevels...).says("The isolation level that transactions start with.")
	defaultReadOnly   = boolean("default_transaction_read_only", "off").reported().says("Whether transactions start read-only.")
	defaultDeferrable = boolean("default_transaction_deferrable", "off").says("Whether transactions start deferrable.")

	TransactionIsolation  = enum("transaction_isolation", "read committed", isolationLevels...).perTransaction().says("The isolation level of this transaction.")
	TransactionReadOnly   = boolean("transaction_read_only", "off").perTransaction().says("Whether this transaction is read-only.")
	TransactionDeferrable = boolean("transaction_deferrable", "off").perTransaction().says("Whether this transaction is deferrable.")

	StatementTimeout         = duration("statement_timeout", "0").says("How long a statement may run.")
	InSteps                  = boolean("sqld.in_steps", "off").says("On FoundationDB, whether a long read or a COPY FROM may go on in steps, which are not one snapshot.")
	LockTimeout              = duration("lock_timeout", "0").says("How long a statement may wait for one lock.")
	IdleInTransactionTimeout = duration("idle_in_transaction_session_timeout", "0").says("How long an open transaction may wait for the client.")
	IdleSessionTimeout       = duration("idle_session_timeout", "0").says("How long a session may wait for the client between transactions.")
	SlowStatement            = integer("log_min_duration_statement", "-1", "ms", -1, math.MaxInt32).in(Superuser).says("How long a statement must run to be logged.")
	DeadlockTimeout          = integer("deadlock_timeout", "1s", "ms", 1, math.MaxInt32).in(Superuser).says("How long a wait lasts before it is checked for a deadlock.")
	ReplicationRole          = enum("session_replication_role", "origin", "origin", "replica", "local").in(Superuser).says("Which triggers fire, and whether foreign keys are checked.")
)

// The settings of identity, names and messages.
var (
	Role                 = text("role", "none").hidden()
	SessionAuthorization = text("session_authorization", "").hidden().reported()
	IsSuperuser          = boolean("is_superuser", "off").in(Internal).hidden().reported()
	Seed                 = number("seed", "0", -1, 1).hidden()

	ApplicationName     = text("application_name", "").reported().says("The name that pg_stat_activity shows for this session.")
	SearchPath          = text("search_path", `"$user", public`).takes(identifierList).says("The schemas in which names are looked up.")
	ClientMinMessages   = enum("client_min_messages", "notice", MessageLevels...).says("The least severe notice that is sent to the client.")
	RowSecurity         = boolean("row_security", "on").says("Whether a policy filters a query, or makes it fail.")
	CheckFunctionBodies = boolean("check_function_bodies", "on").says("Whether CREATE FUNCTION checks the body.")
	TextSearchConfig    = text("default_text_search_config", "pg_catalog.english").says("The text search configuration used where none is named.")
	ExitOnError         = boolean("exit_on_error", "off").says("Whether any error ends the session.")
)

// The settings of planning and execution.
var (
	WorkMem         = integer("work_mem", "64MB", "kB", 64, math.MaxInt32).says("The memory that a sort or a hash table may use before it spills.")
	ParallelWorkers = integer("max_parallel_workers_per_gather", "8", "", 0, 1024).says("The most cores that share one scan.")
	ForceParallel   = enum("force_parallel_mode", "off", "off", "on", "regress").says("Whether scans are shared out even where that does not pay.")
	PlanCacheMode   = enum("plan_cache_mode", "auto", "auto", "force_generic_plan", "force_custom_plan").says("Whether a statement is planned anew for its literals and parameters.")

	DisabledRules = text("sqld.disabled_rules", "").takes(plainList).says("The optimizer's rules that are switched off.")
	BatchSize     = integer("sqld.batch_size", "256", "", 1, 1<<16).says("The most rows that the executor asks of the store at once.")
	AsOf          = text("sqld.as_of", "").says("The past moment that the session reads, or empty for the present.")
)

// The limits of a database. Zero sets none.
var (
	MaxRowsRead  = integer("sqld.max_rows_read", "0", "", 0, 1<<53).in(Superuser).says("The most rows and index entries that a statement may read.")
	MaxBytesRead = integer("sqld.max_bytes_read", "0", "kB", 0, 1<<43).in(Superuser).says("The most stored data that a statement may read.")
	MaxSize      = integer("sqld.max_size", "0", "kB", 0, 1<<43).in(Superuser).says("The size beyond which the database may not grow.")
)

// The settings that a server fills in.
var (
	Engine         = text("sqld.engine", "embedded").in(Internal).says("Where the data is kept: embedded or foundationdb.")
	MaxConnections = integer("max_connections", "1000", "", 1, math.MaxInt32).in(Postmaster).says("The most sessions that the server admits.")
	Port           = integer("port", "5432", "", 0, 65535).in(Postmaster)
	SSL            = boolean("ssl", "off").in(Postmaster)
)

// ServerVersion is the release of PostgreSQL whose behaviour and catalogs the server has.
const ServerVersion = "15.10"

// The facts that clients ask for.
func init() {
	text("server_version", ServerVersion).in(Internal).reported()
	text("server_encoding", "UTF8").in(Internal).reported()
	boolean("integer_datetimes", "on").in(Internal).reported()
	boolean("in_hot_standby", "off").in(Internal).reported()
	text("lc_collate", "C.UTF-8").in(Internal)
	text("lc_ctype", "C.UTF-8").in(Internal)
	boolean("data_checksums", "on").in(Internal)
	boolean("debug_assertions", "off").in(Internal)
	for name, value := range map[string]string{
		"server_version_num": "150010", "block_size": "8192", "max_function_args": "100",
		"max_identifier_length": "63", "max_index_keys": "32",
	} {
		integer(name, value, "", 0, math.MaxInt32).in(Internal)
	}
	for name, value := range map[string]string{
		"max_prepared_transactions": "0", "max_wal_senders": "0", "max_replication_slots": "0",
		"max_locks_per_transaction": "64", "superuser_reserved_connections": "0",
	} {
		integer(name, value, "", 0, math.MaxInt32).in(Postmaster)
	}
	for name, value := range map[string]string{"fsync": "on", "autovacuum": "on", "hot_standby": "off", "track_commit_timestamp": "off"} {
		boolean(name, value).in(Postmaster)
	}
	enum("wal_level", "minimal", "minimal", "replica", "logical").in(Postmaster)
	enum("archive_mode", "off", "always", "on", "off").in(Postmaster)
	for _, name := range []string{
		"shared_preload_libraries", "cluster_name", "synchronous_standby_names", "primary_conninfo", "primary_slot_name", "restore_command",
	} {
		text(name, "").in(Postmaster)
	}
	for _, name := range []string{"logging_collector", "hot_standby_feedback", "wal_log_hints", "bonjour", "db_user_namespace"} {
		boolean(name, "off").in(Postmaster)
	}
	text("log_destination", "stderr").in(Postmaster)
}

// The settings that would change results, and are implemented for their usual values alone.
func init() {
	boolean("array_nulls", "on").implementedFor()
	boolean("transform_null_equals", "off").implementedFor()
	boolean("quote_all_identifiers", "off").implementedFor()
	boolean("default_with_oids", "off").hidden().implementedFor()
	boolean("allow_system_table_mods", "off").in(Superuser).implementedFor()
	enum("backslash_quote", "safe_encoding", "safe_encoding", "on", "off").implementedFor("on")
	enum("password_encryption", "scram-sha-256", "md5", "scram-sha-256").implementedFor()
	text("default_table_access_method", "heap").implementedFor()
	text("default_tablespace", "").implementedFor("pg_default")
	text("temp_tablespaces", "").takes(identifierList).implementedFor("pg_default", `""`)
	text("local_preload_libraries", "").implementedFor()
	text("session_preload_libraries", "").in(Superuser).implementedFor()
	integer("gin_fuzzy_search_limit", "0", "", 0, math.MaxInt32).implementedFor()
	integer("temp_file_limit", "-1", "kB", -1, math.MaxInt32).in(Superuser).implementedFor()
	text("timezone_abbreviations", "Default").implementedFor()
	for _, name := range []string{"lc_monetary", "lc_numeric", "lc_time"} {
		text(name, "C.UTF-8").implementedFor("", "C", "POSIX", "C.utf8")
	}
}

// The settings that tune what this server does not have. None can change a
// result, so they are checked and kept, and have no effect.
func init() {
	for _, name := range []string{
		"enable_async_append", "enable_bitmapscan", "enable_gathermerge", "enable_hashagg", "enable_hashjoin",
		"enable_incremental_sort", "enable_indexonlyscan", "enable_indexscan", "enable_material", "enable_memoize",
		"enable_mergejoin", "enable_nestloop", "enable_parallel_append", "enable_parallel_hash", "enable_partition_pruning",
		"enable_seqscan", "enable_sort", "enable_tidscan", "escape_string_warning", "geqo", "jit_expressions",
		"jit_tuple_deforming", "parallel_leader_participation", "synchronize_seqscans", "debug_pretty_print",
	} {
		boolean(name, "on")
	}
	for _, name := range []string{
		"enable_partitionwise_aggregate", "enable_partitionwise_join", "jit", "trace_notify", "trace_sort",
		"debug_print_parse", "debug_print_plan", "debug_print_rewritten",
	} {
		boolean(name, "off")
	}
	for _, name := range []string{
		"log_duration", "log_lock_waits", "track_io_timing", "lo_compat_privileges",
		"track_wal_io_timing", "log_parser_stats", "log_planner_stats", "log_executor_stats", "log_statement_stats",
	} {
		boolean(name, "off").in(Superuser)
	}
	boolean("track_activities", "on").in(Superuser)
	boolean("track_counts", "on").in(Superuser)
	for name, value := range map[string]string{
		"cpu_index_tuple_cost": "0.005", "cpu_operator_cost": "0.0025", "cpu_tuple_cost": "0.01", "random_page_cost": "4",
		"seq_page_cost": "1", "parallel_setup_cost": "1000", "parallel_tuple_cost": "0.1",
	} {
		number(name, value, 0, math.MaxFloat64)
	}
	number("jit_above_cost", "100000", -1, math.MaxFloat64)
	number("jit_inline_above_cost", "500000", -1, math.MaxFloat64)
	number("jit_optimize_above_cost", "500000", -1, math.MaxFloat64)
	number("cursor_tuple_fraction", "0.1", 0, 1)
	number("hash_mem_multiplier", "2", 1, 1000)
	number("recursive_worktable_factor", "10", 0.001, 1e6)
	number("vacuum_cost_delay", "0", 0, 100).Unit = "ms"
	const most = math.MaxInt32
	integer("vacuum_cost_limit", "200", "", 1, 10000)
	integer("vacuum_freeze_min_age", "50000000", "", 0, 1e9)
	integer("vacuum_freeze_table_age", "150000000", "", 0, 2e9)
	integer("vacuum_failsafe_age", "1600000000", "", 0, 21e8)
	integer("vacuum_multixact_freeze_min_age", "5000000", "", 0, 1e9)
	integer("vacuum_multixact_freeze_table_age", "150000000", "", 0, 2e9)
	integer("vacuum_cost_page_hit", "1", "", 0, 10000)
	integer("vacuum_cost_page_miss", "2", "", 0, 10000)
	integer("vacuum_cost_page_dirty", "20", "", 0, 10000)
	integer("geqo_effort", "5", "", 1, 10)
	integer("geqo_generations", "0", "", 0, most)
	integer("geqo_pool_size", "0", "", 0, most)
	number("geqo_seed", "0", 0, 1)
	number("geqo_selection_bias", "2", 1.5, 2)
	integer("backend_flush_after", "0", "8kB", 0, 256)
	integer("maintenance_io_concurrency", "10", "", 0, 1000)
	integer("logical_decoding_work_mem", "64MB", "kB", 64, most)
	integer("wal_skip_threshold", "2MB", "kB", 0, most)
	duration("wal_sender_timeout", "1min")
	integer("log_parameter_max_length_on_error", "0", "", -1, most/2)
	integer("log_parameter_max_length", "-1", "", -1, most/2).in(Superuser)
	integer("log_min_duration_sample", "-1", "ms", -1, most).in(Superuser)
	number("log_statement_sample_rate", "1", 0, 1).in(Superuser)
	number("log_transaction_sample_rate", "0", 0, 1).in(Superuser)
	integer("commit_delay", "0", "", 0, 100000).in(Superuser)
	integer("commit_siblings", "5", "", 0, 1000)
	enum("compute_query_id", "auto", "auto", "regress", "on", "off").in(Superuser)
	enum("wal_compression", "off", "pglz", "lz4", "zstd", "on", "off").in(Superuser)
	// Monitoring tools read these, and give up if one is missing.
	integer("shared_buffers", "128MB", "8kB", 16, most/2).in(Postmaster).says("Has no effect: the flag --cache-size sets the cache.")
	integer("max_worker_processes", "8", "", 0, most).in(Postmaster)
	integer("autovacuum_freeze_max_age", "200000000", "", 100000, 2e9).in(Postmaster)
	integer("track_activity_query_size", "1kB", "kB", 1, 1024).in(Postmaster)
	integer("default_statistics_target", "100", "", 1, 10000)
	integer("effective_cache_size", "4GB", "8kB", 1, most)
	integer("effective_io_concurrency", "1", "", 0, 1000)
	integer("from_collapse_limit", "8", "", 1, most)
	integer("join_collapse_limit", "8", "", 1, most)
	integer("geqo_threshold", "12", "", 2, most)
	integer("gin_pending_list_limit", "4MB", "kB", 64, most)
	integer("maintenance_work_mem", "64MB", "kB", 1024, most)
	integer("max_parallel_maintenance_workers", "2", "", 0, 1024)
	integer("max_parallel_workers", "8", "", 0, 1024)
	integer("min_parallel_index_scan_size", "512kB", "8kB", 0, most/3)
	integer("min_parallel_table_scan_size", "8MB", "8kB", 0, most/3)
	integer("temp_buffers", "8MB", "8kB", 100, most/2)
	integer("tcp_keepalives_count", "0", "", 0, most)
	integer("tcp_keepalives_idle", "0", "s", 0, most)
	integer("tcp_keepalives_interval", "0", "s", 0, most)
	duration("tcp_user_timeout", "0")
	duration("client_connection_check_interval", "0")
	integer("max_stack_depth", "2MB", "kB", 100, most).in(Superuser)
	integer("log_temp_files", "-1", "kB", -1, most).in(Superuser)
	integer("debug_discard_caches", "0", "", 0, 0).in(Superuser)
	enum("synchronous_commit", "on", "local", "remote_write", "remote_apply", "on", "off").
		says("Every commit is synced, whatever the value.")
	enum("constraint_exclusion", "partition", "partition", "on", "off")
	enum("default_toast_compression", "pglz", "pglz", "lz4")
	enum("stats_fetch_consistency", "cache", "none", "cache", "snapshot")
	enum("xmlbinary", "base64", "base64", "hex")
	enum("xmloption", "content", "content", "document")
	enum("log_statement", "none", "none", "ddl", "mod", "all").in(Superuser)
	enum("log_error_verbosity", "default", "terse", "default", "verbose").in(Superuser)
	enum("track_functions", "none", "none", "pl", "all").in(Superuser)
	logLevels := []string{"debug5", "debug4", "debug3", "debug2", "debug1", "info", "notice", "warning", "error", "log", "fatal", "panic"}
	enum("log_min_messages", "warning", logLevels...).in(Superuser)
	enum("log_min_error_statement", "error", logLevels...).in(Superuser)
	text("lc_messages", "C.UTF-8").in(Superuser)
}

// The settings of PL/pgSQL and of extensions.
func init() {
	number("pg_trgm.similarity_threshold", "0.3", 0, 1)
	number("pg_trgm.word_similarity_threshold", "0.6", 0, 1)
	number("pg_trgm.strict_word_similarity_threshold", "0.5", 0, 1)
	boolean("plpgsql.check_asserts", "on")
	boolean("plpgsql.print_strict_params", "off")
	enum("plpgsql.variable_conflict", "error", "error", "use_variable", "use_column").in(Superuser)
	text("plpgsql.extra_warnings", "none").takes(plainList)
	text("plpgsql.extra_errors", "none").takes(plainList)
}
