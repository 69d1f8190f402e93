package live

import (
	"sync"

	"byzlab/internal/node/control"
)

// sideChannelBacklog is how many commands may wait before tunnelled packets are dropped.
// It is enough for a burst of the largest window.
const sideChannelBacklog = 1 << 16

// A queue holds the commands for one router. Unlike a channel, it takes memory only for those that wait.
type queue struct {
	mutex   sync.Mutex
	waiting []control.Command
	ready   chan struct{} // holds a token while some may be waiting
}

func (q *queue) push(c control.Command) {
	q.mutex.Lock()
	q.waiting = append(q.waiting, c)
	q.mutex.Unlock()
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// offer pushes a command unless the backlog is full, and reports whether it did.
func (q *queue) offer(c control.Command) bool {
	q.mutex.Lock()
	room := len(q.waiting) < sideChannelBacklog
	q.mutex.Unlock()
	if room {
		q.push(c)
	}
	return room
}

func (q *queue) takeAll() []control.Command {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	all := q.waiting
	q.waiting = nil
	return all
}
