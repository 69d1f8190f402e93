# Figure 6: the same paths. All cross r10, which drops the first attempt of each message.
# Δ is what a real backend derives, so that all backends have the same timers.
# Marks lapse between messages, so each meets the failure afresh.
version: 1
experiment:
  topology: {generate: {kind: grid, rows: 2, columns: 25}, delay: 4ms}
  protocol: br1
  flows:
    - {from: r0, to: r19, messages: 4, interval: 2500ms, start: 0ms}
    - {from: r1, to: r18, messages: 4, interval: 2500ms, start: 10ms}
    - {from: r2, to: r17, messages: 4, interval: 2500ms, start: 20ms}
    - {from: r3, to: r16, messages: 4, interval: 2500ms, start: 30ms}
    - {from: r4, to: r15, messages: 4, interval: 2500ms, start: 40ms}
    - {from: r5, to: r14, messages: 4, interval: 2500ms, start: 50ms}
    - {from: r6, to: r13, messages: 4, interval: 2500ms, start: 60ms}
    - {from: r7, to: r12, messages: 4, interval: 2500ms, start: 70ms}
    - {from: r8, to: r11, messages: 4, interval: 2500ms, start: 80ms}
  faults:
    - {kind: drop, router: r10, at: 0ms, for: 250ms}
    - {kind: drop, router: r10, at: 2500ms, for: 250ms}
    - {kind: drop, router: r10, at: 5000ms, for: 250ms}
    - {kind: drop, router: r10, at: 7500ms, for: 250ms}
sweep:
  protocol:
    - {name: plain, delta: 54ms}
    - {name: br1, delta: 54ms, mark_lifetime: 100ms, wait_for_timer: true}
    - {name: br1, delta: 54ms, mark_lifetime: 100ms}
