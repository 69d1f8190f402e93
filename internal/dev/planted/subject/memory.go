package main

import (
	"fmt"
	"runtime/metrics"
	"time"
)

const maxMemory = 1 << 30

// limitMemory ends the process once it has taken too much. A limit on its address space would not do, because Go
// reserves far more than it uses.
func limitMemory() {
	taken := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	for range time.Tick(50 * time.Millisecond) {
		metrics.Read(taken)
		if taken[0].Value.Uint64() > maxMemory {
			exit(fmt.Errorf("the run took more than %d MiB", maxMemory>>20))
		}
	}
}
