// Package baseline has the protocol without defences that BR1–BR3 are compared with.
//
// In [Plain], a source sends each message along the shortest path, and the destination answers with an ACK. If no
// ACK comes within 2Δ for each hop, the source tries again on the same path. Packets carry no MAC and no signature.
//
// Without faults, it shows what the other protocols' cryptography costs. With faults, it shows what that
// cryptography prevents: one relay can drop a stream for ever, alter its messages or forge its ACKs. Plain still
// claims liveness and safety, so that the checker reports these violations.
//
// It is also the shortest complete [router.Protocol] here, and a good one to read first.
package baseline
