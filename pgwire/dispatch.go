package pgwire

func (c *Conn) serve() {
	session, err := c.login()
	if session != nil {
		defer session.Close()
		err = c.converse(session)
	}
	if err != nil {
		c.report('E', asFatal(err))
		_ = c.Flush() // the connection closes either way
	}
}

// converse answers messages until the client leaves or an error ends the connection.
func (c *Conn) converse(session Session) error {
	if err := c.admit(session); err != nil {
		return err
	}
	for c.ready(); c.broken == nil; {
		kind, body, err := c.receive()
		switch {
		case err != nil && kind == 0:
			return err
		case kind == 'X':
			return nil
		case c.Terminated():
			return errTerminated
		case c.skipping && kind != 'S':
			continue
		}
		endsQuery := kind == 'Q' || kind == 'S' || kind == 'F'
		c.skipping = false
		if err == nil {
			err = c.dispatch(kind, fields{rest: body})
		}
		if err != nil {
			e := session.Fail(err)
			if c.Terminated() {
				return errTerminated
			}
			if e.Severity == Fatal {
				return e
			}
			c.report('E', e)
			if c.skipping = !endsQuery; c.skipping {
				_ = c.Flush() // the client's own Flush is about to be skipped
			}
		}
		if endsQuery {
			c.ready()
		}
	}
	return nil
}

func (c *Conn) ready() {
	status := c.session.Ready()
	c.hurried.Store(false)
	c.out = append(c.out, 'Z', 0, 0, 0, lengthSize+1, byte(status))
	_ = c.Flush() // recorded in c.broken
}

func (c *Conn) dispatch(kind byte, f fields) error {
	switch kind {
	case 'Q':
		text := f.string()
		if err := f.close(); err != nil {
			return err
		}
		return c.session.Query(text)
	case 'P':
		return c.onParse(f)
	case 'B':
		return c.onBind(f)
	case 'D', 'C':
		return c.onObject(kind, f)
	case 'E':
		portal, maxRows := f.string(), f.int32()
		if err := f.close(); err != nil {
			return err
		}
		return c.session.Execute(portal, max(0, int(maxRows)))
	case 'S':
		if err := f.close(); err != nil {
			return err
		}
		return c.session.Sync()
	case 'H':
		return c.Flush()
	case 'F':
		return errorf(codeFeatureNotSupported, "fast-path function calls are not supported")
	case 'd', 'c', 'f': // the rest of a COPY that failed
		return nil
	}
	return fatalf(codeProtocolViolation, "invalid frontend message type %d", kind)
}

func (c *Conn) onParse(f fields) error {
	name, text := f.string(), f.string()
	var paramTypes []uint32
	for n := f.count(); n > 0 && !f.bad; n-- {
		paramTypes = append(paramTypes, uint32(f.int32()))
	}
	if err := f.close(); err != nil {
		return err
	}
	return c.acknowledge('1', c.session.Parse(name, text, paramTypes))
}

func (c *Conn) onBind(f fields) error {
	b := &c.bind
	b.Portal, b.Statement = f.stringLike(b.Portal), f.stringLike(b.Statement)
	b.ParamFormats = f.formats(b.ParamFormats[:0])
	b.Params = b.Params[:0]
	defer func() { clear(b.Params) }() // they would pin a large input buffer
	for n := f.count(); n > 0 && !f.bad; n-- {
		b.Params = append(b.Params, f.value())
	}
	b.ResultFormats = f.formats(b.ResultFormats[:0])
	if err := f.close(); err != nil {
		return err
	}
	if n := len(b.ParamFormats); n > 1 && n != len(b.Params) {
		return errorf(codeProtocolViolation, "bind message has %d parameter formats but %d parameters", n, len(b.Params))
	}
	for _, formats := range [...]Formats{b.ParamFormats, b.ResultFormats} {
		for _, format := range formats {
			if format != Text && format != Binary {
				return errorf(codeInvalidParameter, "unsupported format code: %d", format)
			}
		}
	}
	return c.acknowledge('2', c.session.Bind(b))
}

// onObject answers Describe and Close, which both name a statement or a portal.
func (c *Conn) onObject(kind byte, f fields) error {
	object, name := f.byte(), f.string()
	if err := f.close(); err != nil {
		return err
	}
	switch [2]byte{kind, object} {
	case [2]byte{'D', 'S'}:
		return c.session.DescribeStatement(name)
	case [2]byte{'D', 'P'}:
		return c.session.DescribePortal(name)
	case [2]byte{'C', 'S'}:
		c.session.CloseStatement(name)
	case [2]byte{'C', 'P'}:
		c.session.ClosePortal(name)
	default:
		return errorf(codeProtocolViolation, "invalid message subtype %d", object)
	}
	return c.acknowledge('3', nil)
}

func (c *Conn) acknowledge(kind byte, err error) error {
	if err != nil {
		return err
	}
	c.bare(kind)
	return c.flushIfFull()
}
