package workload

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
)

const (
	queueCount = 500
	maxBacklog = 4000 // jobs that wait in one queue
	maxWorkers = 16   // jobs of one queue that are being worked on
	perSecond  = 5000 // steps between timestamps
	firstStamp = 1767225600
)

// A queue is in one of three styles. It holds the jobs from taken up to made,
// and a job's payload follows from its number.
type queue struct {
	id            int
	name, working string
	made, taken   uint64
	running       []uint64
	draining      bool
}

type traffic struct {
	out     *bufio.Writer
	written int64
	rng     *rand.Rand
	line    []byte
}

// QueueTraffic writes an AOF of about size bytes, with timestamps and no
// snapshot part, as job queues would leave it. A few of its queues are busy
// and most are quiet. It is the same every time, and as in a real AOF, every
// command changes something. It returns the length of each list at the end.
func QueueTraffic(w io.Writer, size int64) (map[string]int, error) {
	t := &traffic{out: bufio.NewWriterSize(w, 1<<16), rng: rand.New(rand.NewPCG(13, 0))}
	queues := make([]queue, queueCount)
	for i := range queues {
		name := fmt.Sprintf("queue:%s:%d", tasks[i%len(tasks)], i)
		queues[i] = queue{id: i, name: name, working: name + ":processing"}
	}
	popularity := rand.NewZipf(t.rng, 1.1, 4, queueCount-1)
	for step := 0; t.written < size; step++ {
		if step%perSecond == 0 {
			t.write(fmt.Appendf(nil, "#TS:%d\r\n", firstStamp+step/perSecond))
		}
		if step == 0 {
			t.command("SELECT", "0")
		}
		if t.rng.IntN(25) > 0 {
			t.step(&queues[popularity.Uint64()])
			continue
		}
		t.command("MULTI")
		for range 2 + t.rng.IntN(3) {
			t.step(&queues[popularity.Uint64()])
		}
		t.command("EXEC")
	}
	lengths := map[string]int{}
	for _, q := range queues {
		for name, n := range map[string]int{q.name: int(q.made - q.taken), q.working: len(q.running)} {
			if n > 0 {
				lengths[name] = n
			}
		}
	}
	return lengths, t.out.Flush()
}

// step adds, takes or finishes a job. A backlog builds up and drains in turn.
func (t *traffic) step(q *queue) {
	backlog := q.made - q.taken
	q.draining = backlog >= maxBacklog || q.draining && backlog > 0
	adds := 55
	if q.draining {
		adds = 30
	}
	style := q.id % 3
	switch {
	case len(q.running) > t.rng.IntN(maxWorkers):
		i := t.rng.IntN(len(q.running))
		t.command("LREM", q.working, "-1", q.payload(q.running[i]))
		q.running = append(q.running[:i], q.running[i+1:]...)
	case backlog == 0 || backlog < maxBacklog && t.rng.IntN(100) < adds:
		words := []string{[]string{"RPUSH", "LPUSH", "lpush"}[style], q.name}
		for len(words) == 2 || t.rng.IntN(10) == 0 {
			words = append(words, q.payload(q.made))
			q.made++
		}
		t.command(words...)
	case style == 2:
		t.command("lmove", q.name, q.working, "RIGHT", "LEFT")
		q.running = append(q.running, q.taken)
		q.taken++
	default:
		t.command([]string{"LPOP", "RPOP"}[style], q.name)
		q.taken++
	}
}

var tasks = []string{"mail", "resize", "billing", "webhook", "index", "export", "push"}

// payload is from about 20 to about 300 bytes.
func (q *queue) payload(job uint64) string {
	rng := rand.NewPCG(uint64(q.id), job)
	if q.id%5 == 4 { // only a reference to the job
		return fmt.Sprintf("job:%016x", rng.Uint64())
	}
	p := fmt.Appendf(nil, `{"jid":"%016x","class":%q,"attempt":%d,"args":[%d`, rng.Uint64(), tasks[q.id%len(tasks)], rng.Uint64()%3, job)
	for range rng.Uint64() % 7 {
		p = fmt.Appendf(p, `,{"user":%d,"ref":"%010x"}`, rng.Uint64()%1e7, rng.Uint64()>>24)
	}
	return string(append(p, "]}"...))
}

func (t *traffic) command(words ...string) {
	p := append(strconv.AppendInt(append(t.line[:0], '*'), int64(len(words)), 10), "\r\n"...)
	for _, word := range words {
		p = append(strconv.AppendInt(append(p, '$'), int64(len(word)), 10), "\r\n"...)
		p = append(append(p, word...), "\r\n"...)
	}
	t.line = p
	t.write(p)
}

func (t *traffic) write(p []byte) {
	t.written += int64(len(p))
	_, _ = t.out.Write(p) // Flush reports an error
}
