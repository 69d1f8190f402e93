// Package jsonforge lets faults change and make packets that are JSON, with no knowledge of the protocol.
// docs/program-faults.md says what it does to them.
//
// A [Forger] is one corrupt router's router.Codec. It learns the format from what that router sees:
//
//   - A packet's label gives the message's id, ends, payload and path, which are then found among its values.
//   - Packets that have passed are templates for new ones. If there is none of a kind, a spare copy of the protocol
//     is made to send one.
//   - The router's keys show the text of each proof that it makes or checks. A change in a packet is made in that
//     text too, which is then proved with the keys of the corrupt router or a partner.
//
// A change keeps the packet's keys and types, unless it asks for one of move.IllShaped.
package jsonforge
