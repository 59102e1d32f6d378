package sql

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// status is what pg_stat_activity shows of a session.
type status struct {
	// idle is zero from the start of a query until the client is told to send the next.
	idle                                   pgwire.TxStatus
	query, application                     string
	transactionStart, queryStart, changeAt time.Time
}

// activity is the part of a session that other goroutines reach: its status,
// and the means to interrupt it. One context serves statement after statement
// until it is cancelled, so that a statement allocates none.
type activity struct {
	// wake gets the session out of a wait for its client, and hurry also out of a write to it.
	wake, hurry func()
	// cause is why the running statement must stop.
	cause atomic.Pointer[pgerror.Error]

	mu sync.Mutex
	status
	running   bool
	ctx       context.Context // replaced only by the session, which may read it unlocked
	cancelCtx context.CancelCauseFunc
	timer     *time.Timer
	expired   *pgerror.Error // why the idle session must end
}

func (a *activity) init(wake, hurry func()) {
	a.wake, a.hurry, a.idle = wake, hurry, pgwire.TxIdle
	a.ctx, a.cancelCtx = context.WithCancelCause(context.Background())
}

// start makes the session open to interruption, which a timeout above zero brings about.
func (a *activity) start(query string, env *types.Env, timeout time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.running, a.idle = true, 0
	a.transactionStart = env.TransactionStart
	if query != "" {
		a.query, a.queryStart, a.changeAt = query, env.StatementStart, env.StatementStart
	}
	if a.stopTimer(); timeout > 0 {
		a.after(timeout, func() {
			a.interrupt(pgerror.New(pgerror.QueryCanceled, "canceling statement due to statement timeout"))
		})
	}
}

// stop ends what start began, and forgets an interruption.
func (a *activity) stop() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.running = false
	a.stopTimer()
	a.resume()
}

// recover lets a statement go on after a routine has handled its interruption.
func (a *activity) recover() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.resume()
}

func (a *activity) resume() {
	if a.cause.Load() != nil {
		a.cause.Store(nil)
		a.ctx, a.cancelCtx = context.WithCancelCause(context.Background())
	}
}

// rest notes that the session waits for a query, for at most a timeout above zero.
func (a *activity) rest(state pgwire.TxStatus, timeout time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.idle, a.changeAt = state, time.Now()
	if a.stopTimer(); timeout > 0 {
		a.after(timeout, func() {
			a.expired = pgerror.New(pgerror.IdleInTransactionSessionTimeout, "terminating connection due to idle-in-transaction timeout")
			if state == pgwire.TxIdle {
				a.expired = pgerror.New(pgerror.IdleSessionTimeout, "terminating connection due to idle-session timeout")
			}
			a.wake()
		})
	}
}

// after calls f under the lock, unless the timer is stopped first.
func (a *activity) after(d time.Duration, f func()) {
	var timer *time.Timer
	timer = time.AfterFunc(d, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.timer == timer {
			f()
		}
	})
	a.timer = timer
}

func (a *activity) stopTimer() {
	if a.timer != nil {
		a.timer.Stop()
		a.timer, a.expired = nil, nil
	}
}

// cancel interrupts the running statement, if there is one.
func (a *activity) cancel(cause *pgerror.Error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.interrupt(cause)
}

func (a *activity) interrupt(cause *pgerror.Error) {
	if a.running && a.cause.CompareAndSwap(nil, cause) {
		a.cancelCtx(cause)
		a.hurry()
	}
}

// runningSince returns when the running statement began, and false if there is none.
func (a *activity) runningSince() (time.Time, bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.queryStart, a.running
}

// poll returns why the session must stop waiting for its client, if it must.
func (a *activity) poll() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.expired != nil {
		return a.expired
	}
	return a.interrupted()
}

func (a *activity) interrupted() error {
	if cause := a.cause.Load(); cause != nil {
		return new(*cause) // handlers add their context to it
	}
	return nil
}

func (a *activity) rename(application string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.application = application
}

func (a *activity) current() status {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.status
}
