package program

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// inspect asks /proc about a process. input is our end of its standard input.
func inspect(pid, input int) (a activity) {
	unread, err := unix.IoctlGetInt(input, unix.TIOCINQ)
	a.unread = err == nil && unread > 0
	threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid)) // with none, nothing is known
	for _, thread := range threads {
		a.queued += queueTime(pid, thread.Name())
	}
	children, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%d/children", pid, pid))
	for child := range strings.FieldsSeq(string(children)) {
		if id, err := strconv.Atoi(child); err == nil {
			a.queued += inspect(id, closed).queued // a wrapper's child does the work
		}
	}
	if alone := len(threads) == 1 && err == nil && len(children) == 0; alone && !a.unread {
		call, _ := os.ReadFile(fmt.Sprintf("/proc/%d/syscall", pid))
		a.stalled = bytes.HasPrefix(call, fmt.Appendf(nil, "%d 0x0 ", unix.SYS_READ))
	}
	return a
}

// queueTime returns how long a thread has waited for a processor, or 0.
func queueTime(pid int, thread string) time.Duration {
	var running, queued time.Duration
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%s/schedstat", pid, thread))
	_, _ = fmt.Sscan(string(text), &running, &queued)
	return queued
}

// marked lists the processes that were started with an entry in their environment.
func marked(entry string) (pids []int) {
	entries, _ := os.ReadDir("/proc")
	for _, e := range entries {
		pid, err := strconv.Atoi(e.Name())
		if err != nil {
			continue
		}
		environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid)) // another user's cannot be read
		if slices.Contains(strings.Split(string(environment), "\x00"), entry) {
			pids = append(pids, pid)
		}
	}
	return pids
}
