package sql

import (
	"fmt"
	"math"
	"net"
	"runtime"
	"slices"
	"time"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
)

var void = types.NewInt(0)

// sessionCall is the body of a function of the session that calls it.
func sessionCall(call func(*session, []types.Value) (types.Value, error)) fn.Body {
	return fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		return call(env.Session.(*session), args)
	})
}

// property is the body of a function that takes nothing and cannot fail.
func property(get func(*session) types.Value) fn.Body {
	return sessionCall(func(s *session, _ []types.Value) (types.Value, error) { return get(s), nil })
}

func timestamp(t time.Time) types.Value {
	if t.IsZero() {
		return types.Null
	}
	return datetime.FromTime(t).Value()
}

func integer[T ~int | ~int32 | ~uint32 | ~uint64](n T) types.Value { return types.NewInt(int64(n)) }

func array(elems []types.Value) types.Value {
	return types.NewArray([]types.Dim{{Lower: 1, Len: int32(len(elems))}}, elems)
}

func textArray(items []string) types.Value {
	elems := make([]types.Value, len(items))
	for i, item := range items {
		elems[i] = types.NewText(item)
	}
	return array(elems)
}

// Who and where the session is.
func init() {
	currentUser := fn.Env0(func(env *types.Env) (string, error) {
		s := env.Session.(*session)
		return s.roleName(s.currentRole())
	})
	fn.Stable("current_user() name", currentUser)
	fn.Stable("getpgusername() name", currentUser)
	fn.Stable("session_user() name", fn.Env0(func(env *types.Env) (string, error) {
		s := env.Session.(*session)
		return s.roleName(s.sessionRole())
	}))
	fn.Stable("current_database() name", property(func(s *session) types.Value { return types.NewText(s.Resolver().CurrentDatabase().Name) }))
	fn.Stable("current_schema() name", property(func(s *session) types.Value {
		if names := s.schemaNames(false); len(names) > 0 {
			return types.NewText(names[0])
		}
		return types.Null
	}))
	fn.Stable("current_schemas(bool) name[]", sessionCall(func(s *session, args []types.Value) (types.Value, error) {
		return textArray(s.schemaNames(args[0].Bool())), nil
	}))
	fn.Stable("pg_my_temp_schema() oid", property(func(s *session) types.Value {
		if s.Resolver().HasTemporary() {
			return integer(catalog.TempSchema)
		}
		return integer(0)
	}))
	fn.Volatile("current_query() text", property(func(s *session) types.Value { return types.NewText(s.source) }))
	fn.Stable("pg_backend_pid() int4", property(func(s *session) types.Value { return integer(s.id) }))
	fn.Stable("pg_client_encoding() name", property(func(s *session) types.Value { return types.NewText(s.encoding.Name) }))
	fn.Stable("inet_client_addr() inet", property(func(s *session) types.Value { return s.host(s.client) }))
	fn.Stable("inet_server_addr() inet", property(func(s *session) types.Value { return s.host(s.local) }))
	fn.Stable("inet_client_port() int4", property(func(s *session) types.Value { return port(s.client) }))
	fn.Stable("inet_server_port() int4", property(func(s *session) types.Value { return port(s.local) }))
}

func (s *session) schemaNames(implicit bool) (names []string) {
	for _, oid := range s.Resolver().Path(implicit) {
		names = append(names, s.Resolver().SchemaName(oid))
	}
	return names
}

func (s *session) host(address net.Addr) (v types.Value) {
	if tcp, ok := address.(*net.TCPAddr); ok {
		v, _ = types.Inet.Parse(s.env, tcp.IP.String())
	}
	return v
}

func port(address net.Addr) types.Value {
	if tcp, ok := address.(*net.TCPAddr); ok {
		return integer(tcp.Port)
	}
	return types.Null
}

// The server and its settings.
func init() {
	version := fmt.Sprintf("PostgreSQL %s (sqld) on %s-%s, compiled by %s, 64-bit", setting.ServerVersion, runtime.GOARCH, runtime.GOOS, runtime.Version())
	fn.Stable("version() text", property(func(*session) types.Value { return types.NewText(version) }))
	started := property(func(s *session) types.Value { return timestamp(s.server.started) })
	fn.Stable("pg_postmaster_start_time() timestamptz", started)
	fn.Stable("pg_conf_load_time() timestamptz", started)
	fn.Volatile("pg_is_in_recovery() bool", property(func(*session) types.Value { return types.NewBool(false) }))
	fn.Stable("current_setting(text) text", sessionCall(currentSetting))
	fn.Stable("current_setting(text, bool) text", sessionCall(currentSetting))
	fn.Volatile("set_config(text, text, bool) text", sessionCall(setConfig)).AcceptNulls()
}

func currentSetting(s *session, args []types.Value) (types.Value, error) {
	if text, ok := s.Setting(args[0].Text()); ok {
		return types.NewText(text), nil
	}
	if len(args) > 1 && args[1].Bool() {
		return types.Null, nil
	}
	return types.Null, setting.Unrecognized(args[0].Text())
}

func setConfig(s *session, args []types.Value) (_ types.Value, err error) {
	if args[0].IsNull() {
		return types.Null, pgerror.New(pgerror.NullValueNotAllowed, "SET requires parameter name")
	}
	scope := setting.ForSession
	if args[2].Bool() {
		scope = setting.ForTransaction
	}
	if args[1].IsNull() {
		err = s.reset(args[0].Text(), scope)
	} else {
		err = s.set(args[0].Text(), args[1].Text(), scope)
	}
	if err != nil {
		return types.Null, err
	}
	return currentSetting(s, args[:1])
}

// Transactions, notifications and sleep.
func init() {
	current := property(func(s *session) types.Value {
		if s.txn.xid == 0 {
			s.txn.xid = s.server.lastXID.Add(1)
		}
		return integer(s.txn.xid)
	})
	assigned := property(func(s *session) types.Value {
		if s.txn.xid == 0 && s.txn.kv.HasWrites() {
			s.txn.xid = s.server.lastXID.Add(1)
		}
		if s.txn.xid == 0 {
			return types.Null
		}
		return integer(s.txn.xid)
	})
	fn.Stable("txid_current() int8", current)
	fn.Stable("pg_current_xact_id() xid8", current)
	fn.Stable("txid_current_if_assigned() int8", assigned)
	fn.Stable("pg_current_xact_id_if_assigned() xid8", assigned)

	fn.Volatile("pg_notify(text, text) void", sessionCall(func(s *session, args []types.Value) (types.Value, error) {
		var words [2]string
		for i, arg := range args {
			if !arg.IsNull() {
				words[i] = arg.Text()
			}
		}
		return void, s.listener.Notify(words[0], words[1])
	})).AcceptNulls()
	fn.Stable("pg_listening_channels() setof text", fn.Set(func(env *types.Env, _ []types.Value) (fn.Rows, error) {
		var names []types.Value
		for _, name := range env.Session.(*session).listener.Channels() {
			names = append(names, types.NewText(name))
		}
		return fn.RowsOf(names), nil
	}))
	fn.Volatile("pg_notification_queue_usage() float8", property(func(s *session) types.Value { return types.NewFloat(s.server.hub.Usage()) }))

	fn.Volatile("pg_sleep(float8) void", sessionCall(func(s *session, args []types.Value) (types.Value, error) {
		return void, s.sleep(args[0].Float())
	}))
	fn.Volatile("pg_sleep_for(interval) void", fn.Env1(func(env *types.Env, length datetime.Interval) (types.Value, error) {
		const day, month = 86400, 30 * 86400
		return void, env.Session.(*session).sleep(float64(length.Months)*month + float64(length.Days)*day + float64(length.Micros)/1e6)
	}))
	fn.Volatile("pg_sleep_until(timestamptz) void", sessionCall(func(s *session, args []types.Value) (types.Value, error) {
		return void, s.sleep((float64(args[0].Int()) - float64(timestamp(time.Now()).Int())) / 1e6)
	}))
}

func (s *session) sleep(seconds float64) error {
	if !(seconds > 0) {
		return nil
	}
	select {
	case <-time.After(time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))):
	case <-s.Context().Done():
	}
	return s.Interrupted()
}

// Other sessions.
func init() {
	fn.Volatile("pg_cancel_backend(int4) bool", sessionCall(func(s *session, args []types.Value) (types.Value, error) {
		other, err := s.signalTarget(args[0], "cancel query of")
		if other != nil {
			other.Cancel()
		}
		return types.NewBool(other != nil), err
	}))
	fn.Volatile("pg_terminate_backend(pid int4, timeout int8 = 0) bool", sessionCall(terminateBackend))
	fn.Volatile("pg_blocking_pids(int4) int4[]", sessionCall(func(s *session, args []types.Value) (types.Value, error) {
		var ids []int32
		for _, lock := range s.server.db.Locks() {
			if int64(lock.Session) == args[0].Int() {
				ids = append(ids, lock.BlockedBy...)
			}
		}
		slices.Sort(ids)
		var elems []types.Value
		for _, id := range slices.Compact(ids) {
			elems = append(elems, integer(id))
		}
		return array(elems), nil
	}))
}

// signalTarget returns the session with an id, if there is one and the current role may interrupt it.
func (s *session) signalTarget(id types.Value, action string) (*session, error) {
	other := s.server.session(int32(id.Int()))
	if other == nil {
		s.warn(codeWarning, "PID %d is not a PostgreSQL backend process", id.Int())
		return nil, nil
	}
	if err := s.maySignal(other, action); err != nil {
		return nil, err
	}
	return other, nil
}

func (s *session) maySignal(other *session, action string) error {
	switch rights := s.Rights(); {
	case s.isSuperuser(other.login) && !rights.Superuser():
		return pgerror.New(pgerror.InsufficientPrivilege, "must be a superuser to %s superuser process", action)
	case !rights.ActsAs(other.login) && !rights.ActsAs(catalog.SignalBackendRole):
		return pgerror.New(pgerror.InsufficientPrivilege, "must be a member of the process's role or of pg_signal_backend to %s it", action)
	}
	return nil
}

func terminateBackend(s *session, args []types.Value) (types.Value, error) {
	timeout := args[1].Int()
	if timeout < 0 {
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, `"timeout" must not be negative`)
	}
	other, err := s.signalTarget(args[0], "terminate")
	if other == nil {
		return types.NewBool(false), err
	}
	other.terminate()
	const step = 5 // milliseconds
	for waited := int64(0); timeout > 0 && s.server.session(other.id) == other; waited += step {
		if waited >= timeout {
			s.warn(codeWarning, "backend with PID %d did not terminate within %d milliseconds", other.id, timeout)
			return types.NewBool(false), nil
		}
		if err := s.sleep(step / 1e3); err != nil {
			return types.Null, err
		}
	}
	return types.NewBool(true), nil
}
