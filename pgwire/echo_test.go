package pgwire

import (
	"encoding/binary"
	"errors"
	"io"
	"strconv"

	"github.com/sqld/sqld/internal/scram"
)

// echo is a Handler whose statements are single words, and whose portals return their parameters.
type echo struct{}

var aliceVerifier = scram.NewVerifier("secret")

func (echo) Credential(s *Startup) (Credential, error) {
	if s.User == "alice" {
		return Credential{Verifier: aliceVerifier}, nil
	}
	return Credential{Trusted: s.User == "trusted"}, nil
}

func (echo) Open(_ *Startup, c *Conn) (Session, error) {
	c.ParameterStatus("server_version", "15")
	return &echoSession{conn: c, canceled: make(chan struct{}, 1)}, nil
}

type echoSession struct {
	conn     *Conn
	rows     []string
	canceled chan struct{}
}

func (s *echoSession) row(value string) error {
	return s.conn.EndRow(append(binary.BigEndian.AppendUint32(s.conn.BeginRow(1), uint32(len(value))), value...))
}

func (s *echoSession) Query(text string) error {
	switch text {
	case "fail":
		return &Error{Code: "22012", Message: "failed"}
	case "panic":
		panic("asked to")
	case "wait":
		s.conn.Notice(&Error{Severity: "NOTICE", Code: "00000", Message: "waiting"})
		<-s.canceled
		return errorf(codeQueryCanceled, "canceled")
	case "wake":
		s.conn.Wake()
	case "copy":
		data, err := io.ReadAll(s.conn.CopyIn(Text, 1))
		if err != nil {
			return err
		}
		s.conn.CopyOut(Text, 1)
		if err := s.conn.EndRow(append(s.conn.BeginCopyData(), data...)); err != nil {
			return err
		}
		s.conn.CopyDone()
	}
	s.conn.CompleteRows("OK", int64(len(text)))
	return nil
}

func (s *echoSession) Parse(_, text string, _ []uint32) error {
	if text == "fail" {
		return s.Query(text)
	}
	return nil
}

func (s *echoSession) Bind(b *Bind) error {
	s.rows = nil
	for _, p := range b.Params {
		if p == nil {
			p = []byte("null")
		}
		s.rows = append(s.rows, string(p))
	}
	return nil
}

func (s *echoSession) Execute(_ string, maxRows int) error {
	for sent := 0; len(s.rows) > 0; sent++ {
		if sent == maxRows && maxRows > 0 {
			s.conn.Suspended()
			return nil
		}
		if err := s.row(s.rows[0]); err != nil {
			return err
		}
		s.rows = s.rows[1:]
	}
	s.conn.Complete("DONE")
	return nil
}

func (s *echoSession) DescribeStatement(string) error {
	s.conn.DescribeParams([]uint32{25})
	s.conn.NoData()
	return nil
}

func (s *echoSession) DescribePortal(string) error {
	s.conn.DescribeRows([]Column{{Name: strconv.Itoa(len(s.rows)), Type: 25}}, nil)
	return nil
}

func (s *echoSession) Fail(err error) *Error {
	e, _ := errors.AsType[*Error](err)
	return e
}

func (s *echoSession) Poll() error {
	s.conn.Notify(s.conn.ID(), "channel", "woken")
	return nil
}

func (s *echoSession) Cancel() {
	select {
	case s.canceled <- struct{}{}:
	default:
	}
}

func (*echoSession) CloseStatement(string) {}
func (*echoSession) ClosePortal(string)    {}
func (*echoSession) Sync() error           { return nil }
func (*echoSession) Ready() TxStatus       { return TxIdle }
func (*echoSession) Close()                {}
