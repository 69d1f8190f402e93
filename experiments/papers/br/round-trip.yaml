# Figure 5: 50 routers in two rows, and a flow along the first for each path of 20, 18 … 4 routers.
version: 1
experiment:
  topology: {generate: {kind: grid, rows: 2, columns: 25}, delay: 4ms}
  protocol: br1
  flows:
    - {from: r0, to: r19, messages: 20, interval: 200ms, start: 0ms}
    - {from: r1, to: r18, messages: 20, interval: 200ms, start: 10ms}
    - {from: r2, to: r17, messages: 20, interval: 200ms, start: 20ms}
    - {from: r3, to: r16, messages: 20, interval: 200ms, start: 30ms}
    - {from: r4, to: r15, messages: 20, interval: 200ms, start: 40ms}
    - {from: r5, to: r14, messages: 20, interval: 200ms, start: 50ms}
    - {from: r6, to: r13, messages: 20, interval: 200ms, start: 60ms}
    - {from: r7, to: r12, messages: 20, interval: 200ms, start: 70ms}
    - {from: r8, to: r11, messages: 20, interval: 200ms, start: 80ms}
sweep:
  protocol: [plain, br1, br2]
