package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A reply is a string, a number or an error as text, or else an array.
type reply struct {
	text  string
	items []reply
}

func (r reply) at(i int) reply {
	if i < len(r.items) {
		return r.items[i]
	}
	return reply{}
}

// field reads an array of names and values.
func (r reply) field(name string) reply {
	for i := 0; i < len(r.items); i += 2 {
		if r.items[i].text == name {
			return r.at(i + 1)
		}
	}
	return reply{}
}

func (r reply) has(text string) bool {
	return slices.ContainsFunc(r.items, func(item reply) bool { return item.text == text })
}

func (r reply) number() int {
	n, _ := strconv.Atoi(r.text)
	return n
}

func readReply(in *bufio.Reader) (reply, error) {
	line, err := in.ReadString('\n')
	if err != nil {
		return reply{}, err
	}
	head := reply{text: strings.TrimSpace(line[1:])}
	switch n := head.number(); {
	case line[0] == '$' && n >= 0:
		text := make([]byte, n+len("\r\n"))
		_, err := io.ReadFull(in, text)
		return reply{text: string(text[:n])}, err
	case line[0] == '*':
		items := make([]reply, max(n, 0))
		for i := 0; i < n && err == nil; i++ {
			items[i], err = readReply(in)
		}
		return reply{items: items}, err
	}
	return head, nil
}

// ask starts a server on a private socket, and returns its replies to the questions.
func ask(program string, settings []string, questions ...string) ([]reply, error) {
	dir, err := os.MkdirTemp("", "zl")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	socket := filepath.Join(dir, "s")
	cmd := exec.Command(program, append([]string{"--port", "0", "--unixsocket", socket, "--dir", dir, "--save", ""}, settings...)...)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	defer func() { _ = cmd.Process.Kill(); _ = cmd.Wait() }()

	deadline := time.Now().Add(10 * time.Second)
	conn, err := net.Dial("unix", socket)
	for ; err != nil && time.Now().Before(deadline); conn, err = net.Dial("unix", socket) {
		time.Sleep(10 * time.Millisecond)
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = conn.Close() }()
	in, replies := bufio.NewReader(conn), make([]reply, len(questions))
	for i, question := range questions {
		if _, err := fmt.Fprintf(conn, "%s\r\n", question); err != nil {
			return nil, err
		}
		if replies[i], err = readReply(in); err != nil {
			return nil, err
		}
	}
	return replies, nil
}
