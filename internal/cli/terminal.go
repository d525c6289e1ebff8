package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// A progress counts bytes read, and shows a bar once the work has proved long.
type progress struct {
	read    atomic.Int64
	done    chan struct{}
	drawing sync.WaitGroup
}

func (p *progress) Write(b []byte) (int, error) {
	p.read.Add(int64(len(b)))
	return len(b), nil
}

// startProgress returns what is to see the bytes, or nil off a terminal.
func (e *env) startProgress(total int64) io.Writer {
	if e.stopProgress(); !isTerminal(e.Err) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	p := &progress{done: make(chan struct{})}
	e.progress = p
	p.drawing.Go(func() { p.draw(e.Err, total) })
	return p
}

func (p *progress) draw(w io.Writer, total int64) {
	const patience, refresh = 500 * time.Millisecond, 100 * time.Millisecond
	var bar *progressbar.ProgressBar
	for wait := patience; ; wait = refresh {
		select {
		case <-p.done:
			if bar != nil {
				_ = bar.Clear()
			}
			return
		case <-time.After(wait):
		}
		if p.read.Load() == 0 {
			continue // someone may be typing
		}
		if bar == nil {
			bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(w), progressbar.OptionShowBytes(true),
				progressbar.OptionShowCount(), progressbar.OptionUseIECUnits(true), progressbar.OptionSetWidth(30),
				progressbar.OptionSetSpinnerChangeInterval(0))
		}
		if read := p.read.Load(); total < 0 || read < total {
			_ = bar.Set64(read)
		}
	}
}

func (e *env) stopProgress() {
	if p := e.progress; p != nil {
		e.progress = nil
		close(p.done)
		p.drawing.Wait()
	}
}

// undoPrompt turns the echo on again, should an interrupt end a password prompt.
var undoPrompt atomic.Pointer[func()]

func restoreTerminal() {
	if undo := undoPrompt.Load(); undo != nil {
		(*undo)()
	}
}

const passwordVariable = "ZLTOOL_PASSWORD"

var errNoPassword = errors.New("a password is needed: use a terminal, a line on standard input, or " + passwordVariable)

// password takes the password from the environment, the terminal or a line of
// standard input, in that order. It may be empty, as minisign allows, unless it
// is for a new key.
func (e *env) password(isNew bool) ([]byte, error) {
	if password := os.Getenv(passwordVariable); password != "" {
		return []byte(password), nil
	}
	f, ok := e.In.(*os.File)
	if !ok || !isTerminal(f) {
		line, _ := bufio.NewReader(e.In).ReadBytes('\n')
		password := bytes.TrimRight(line, "\r\n")
		if len(line) == 0 || isNew && len(password) == 0 {
			return nil, errNoPassword
		}
		return password, nil
	}
	password, err := e.prompt(f, "Password: ")
	if err != nil || !isNew {
		return password, err
	}
	if len(password) == 0 {
		return nil, errors.New("the password is empty; --no-password makes a key without one")
	}
	again, err := e.prompt(f, "Password again: ")
	if err == nil && !bytes.Equal(password, again) {
		err = errors.New("the passwords differ")
	}
	return password, err
}

func (e *env) prompt(tty *os.File, prompt string) ([]byte, error) {
	fd := int(tty.Fd())
	if state, err := term.GetState(fd); err == nil {
		undoPrompt.Store(new(func() { _ = term.Restore(fd, state) }))
		defer undoPrompt.Store(nil)
	}
	_, _ = fmt.Fprint(e.Err, prompt)
	defer func() { _, _ = fmt.Fprintln(e.Err) }()
	return term.ReadPassword(fd)
}
