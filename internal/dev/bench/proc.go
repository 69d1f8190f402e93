package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// memoryOf returns a line of a process's status in MB: VmRSS for now, or VmHWM for its peak.
// It is 0 once the process has gone.
func memoryOf(pid int, line string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "\n"+line+":")
	var kibibytes float64
	_, _ = fmt.Sscan(rest, &kibibytes)
	return kibibytes * 1024 / 1e6
}

func descriptorsOf(pid int) int {
	open, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", pid))
	return len(open)
}

func children() (pids []int) {
	lists, _ := filepath.Glob("/proc/self/task/*/children")
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for word := range strings.FieldsSeq(string(text)) {
			pid, _ := strconv.Atoi(word)
			pids = append(pids, pid)
		}
	}
	return pids
}

// peakOfChildren polls our children while some work goes on, and returns the highest peak of memory among them.
// The kernel's own figure for a child that has ended is of no use, as it starts at that of its parent.
func peakOfChildren(work func()) (peak float64) {
	done := make(chan struct{})
	seen := map[int]bool{}
	go func() {
		defer close(done)
		work()
	}()
	for {
		select {
		case <-done:
			return peak
		case <-time.After(20 * time.Millisecond):
		}
		for _, pid := range children() {
			if seen[pid] { // at first sight it may still share our memory
				peak = max(peak, memoryOf(pid, "VmHWM"))
			}
			seen[pid] = true
		}
	}
}
