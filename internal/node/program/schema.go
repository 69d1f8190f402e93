package program

import (
	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/shape"
)

// Schema returns the JSON Schema of one line, in either direction. Its definitions event, answer and action are each
// one sort of line. It cannot say what depends on the run, such as who is a neighbour.
func Schema() *jsonschema.Schema {
	return &jsonschema.Schema{
		Schema:      "http://json-schema.org/draft-07/schema#",
		Title:       "byzlab lines",
		Description: "One line between byzlab and a program. Each side ignores the keys that it does not know.",
		AnyOf:       []*jsonschema.Schema{defined("event"), defined("answer"), defined("action")},
		Definitions: map[string]*jsonschema.Schema{
			"event":   {Description: "What byzlab tells a program.", OneOf: eventSchemas()},
			"answer":  answerSchema(),
			"action":  {Description: "What a program writes.", OneOf: actionSchemas()},
			"message": messageSchema(),
		},
	}
}

func eventSchemas() []*jsonschema.Schema {
	event := func(name, help string, keys ...shape.Field) *jsonschema.Schema {
		now := must("now", wholeFrom(0), "Nanoseconds since the run began.")
		return lineSchema("event", name, help, append(keys, now)...)
	}
	return []*jsonschema.Schema{
		lineSchema("event", "hello", "Comes first, once. Answer with describe.",
			must("version", wholeBetween(Version, Version), "That of the lines.")),
		event("start", "The router starts. Forget all that you knew.",
			must("router", aString, "This router."),
			must("neighbours", shape.List(aString), "The routers that it can send to."),
			must("routers", shape.List(aString), "All of the network's routers."),
			must("links", shape.List(shape.Pair(aString)), "All of its links. Each works both ways."),
			must("destinations", shape.List(aString), "The routers that messages can be for."),
			must("epoch", wholeFrom(1), "It is higher after each restart."),
			must("seed", wholeBetween(0, 1<<31-1), "For the router's random numbers."),
			must("delta", wholeFrom(0), "The most nanoseconds that a packet takes over a working link."),
			must("signing_time", wholeFrom(0), "The most nanoseconds that making and checking a signature takes."),
			must("parameters", mapOf(shape.Either(shape.Number, shape.Bool, aString)), "Those that describe named."),
			shape.Field{Key: "window", Shape: wholeFrom(0), Help: withRetries},
			shape.Field{Key: "threshold", Shape: wholeFrom(0), Help: withRetries},
			shape.Field{Key: "mark_lifetime", Shape: wholeFrom(0), Help: withRetries},
			shape.Field{Key: "wait_for_timer", Shape: shape.Bool, Help: withRetries}),
		event("accept", "The application has a message for another router.", must("message", aMessage, "")),
		event("packet", "A neighbour's packet arrives.",
			must("from", aString, "The neighbour. This is true."),
			must("packet", anyValue, "It may be a lie, of any shape.")),
		event("timer", "A timer is due.", must("timer", anyValue, "The value that it was started with.")),
	}
}

const withRetries = "A setting of the experiment, if describe had retries."

func answerSchema() *jsonschema.Schema {
	return &jsonschema.Schema{
		Description: "What byzlab replies at once to sign, mac, verify or verify_mac.",
		OneOf: []*jsonschema.Schema{
			objectOf(must("signature", encodedBytes, "The answer to sign.")),
			objectOf(must("mac", encodedBytes, "The answer to mac.")),
			objectOf(must("valid", shape.Bool, "The answer to verify and verify_mac.")),
		},
		// A faulty verify action has a signature too.
		Not: &jsonschema.Schema{AnyOf: []*jsonschema.Schema{{Required: []string{"do"}}, {Required: []string{"event"}}}},
	}
}

func messageSchema() *jsonschema.Schema {
	return objectOf(
		must("id", aString, "A name that no other message of the run has."),
		must("source", aString, "The router that accepted it."),
		must("destination", aString, "The router that is to deliver it."),
		must("payload", aString, "Its content."))
}

func actionSchema(do verb, help string, keys ...shape.Field) *jsonschema.Schema {
	return lineSchema("do", string(do), help, keys...)
}

func actionSchemas() []*jsonschema.Schema {
	const lenient = "Anything but the right string gives false."
	timer := shape.Field{Key: "timer", Shape: anyValue, Help: "It comes back in the timer event. Default null."}
	return []*jsonschema.Schema{
		describeSchema(),
		actionSchema(doDone, "Ends the answer to an event. Flush after it."),
		actionSchema(doSend, "Sends a packet.", must("to", aString, "A neighbour."), must("packet", anyValue, "")),
		actionSchema(doDeliver, "Hands a message to the application.", must("message", aMessage, "")),
		actionSchema(doTimer, "Starts a timer.", must("after", shape.Integer, "Nanoseconds."), timer),
		actionSchema(doCancel, "Stops each running timer with an equal value.", timer),
		actionSchema(doReady, "Holds back the application's messages, or takes them again.",
			must("ready", shape.Bool, ""), may("destination", aString, "Default: all.")),
		actionSchema(doSign, "Asks for this router's signature.", must("text", aString, "")),
		actionSchema(doVerify, "Asks whether a router signed a text.",
			must("author", anyValue, lenient), must("text", anyValue, lenient), must("signature", anyValue, lenient)),
		actionSchema(doMAC, "Asks for a MAC under the key that is shared with a peer.",
			must("peer", aString, "Any other router."), must("text", aString, "")),
		actionSchema(doVerifyMAC, "Asks whether a peer's MAC is right.",
			must("peer", anyValue, lenient), must("text", anyValue, lenient), must("mac", anyValue, lenient)),
		actionSchema(doAttempt, "Reports that the source tries to carry a message.",
			must("attempt", anyValue, "No two attempts of a router may share one."),
			must("message", aString, "The message's id."),
			may("path", shape.List(aString), "From the source to the destination. A claim of detection needs it."),
			may("hop_by_hop", shape.Bool, "Whether each relay waits for the acknowledgement too.")),
		actionSchema(doAck, "Reports a valid acknowledgement at the source.", must("attempt", anyValue, "")),
		accuseSchema(),
		actionSchema(doDiscard, "Reports that a packet is rejected.", may("reason", aWord, "")),
		actionSchema(doNote, "Puts anything else in the trace.",
			must("name", aWord, ""), may("routers", shape.List(aString), ""), may("value", shape.Number, "")),
	}
}

func accuseSchema() *jsonschema.Schema {
	s := actionSchema(doAccuse, "Blames either a link or a router.",
		may("link", shape.Pair(aString), "Its two ends, the one nearer the source first."),
		may("router", aString, ""),
		may("evidence", shape.List(anyValue), "The attempts that failed, the latest last."))
	s.OneOf = []*jsonschema.Schema{
		objectOf(must("link", shape.List(aString), "")),
		objectOf(must("router", aString, "")),
	}
	return s
}

func describeSchema() *jsonschema.Schema {
	const pace = "A claim of how quickly the protocol acts."
	count := wholeBetween(0, experiment.MaxClaim)
	return actionSchema(doDescribe, "Answers hello.",
		must("name", aWord, "The protocol's name in experiments."),
		must("claims", someOf(shape.Enum(experiment.StandardProperties()...)), "The properties to judge."),
		may("parameters", parametersSchema, "The protocol's own settings."),
		may("proactive", shape.Bool, "Whether routers talk where no message passes."),
		may("reports_attempts", shape.Bool, "Whether it writes attempt actions."),
		may("retries", shape.Bool, "Whether it obeys window, threshold, mark_lifetime and wait_for_timer."),
		may("rounds", count, pace),
		may("bisects", shape.Bool, pace),
		may("deltas_per_hop", count, pace),
		may("signings_per_hop", count, pace),
		may("signers", shape.Enum(signerWords...), pace),
		may("receipts", shape.Bool, pace))
}

func parametersSchema() *jsonschema.Schema {
	bounded := func() *jsonschema.Schema {
		return objectOf(
			must("default", shape.Number, ""), must("least", shape.Number, ""), must("most", shape.Number, ""),
			may("whole", shape.Bool, ""), may("help", aString, ""))
	}
	s := mapOf(shape.Either(shape.Number, shape.Bool, someOf(aString), bounded))()
	s.PropertyNames = &jsonschema.Schema{Pattern: `^[a-z][a-z0-9_]*$`}
	return s
}

// lineSchema is that of the lines which have a name under the key tag.
func lineSchema(tag, name, help string, keys ...shape.Field) *jsonschema.Schema {
	s := objectOf(must(tag, shape.Enum(name), ""))
	shape.Extend(s, keys...)
	s.Title = name
	s.Description = help
	return s
}

// objectOf allows other keys too.
func objectOf(keys ...shape.Field) *jsonschema.Schema {
	s := shape.Object(keys...)()
	s.AdditionalProperties = nil
	return s
}

func must(key string, value shape.Shape, help string) shape.Field {
	return shape.Field{Key: key, Shape: value, Help: help, Required: true}
}

// may is a key that a program can leave out, or set to null.
func may(key string, value shape.Shape, help string) shape.Field {
	null := func() *jsonschema.Schema { return &jsonschema.Schema{Type: "null"} }
	return shape.Field{Key: key, Shape: shape.Either(value, null), Help: help}
}

func defined(name string) *jsonschema.Schema { return &jsonschema.Schema{Ref: "#/definitions/" + name} }

func aMessage() *jsonschema.Schema { return defined("message") }

func anyValue() *jsonschema.Schema { return &jsonschema.Schema{} }

func aString() *jsonschema.Schema { return &jsonschema.Schema{Type: "string"} }

func aWord() *jsonschema.Schema {
	return &jsonschema.Schema{Type: "string", Pattern: experiment.ValidName.String()}
}

func encodedBytes() *jsonschema.Schema {
	return &jsonschema.Schema{Type: "string", Pattern: `^[A-Za-z0-9_-]*$`}
}

func wholeFrom(least float64) shape.Shape { return wholeBetween(least, jsontext.MaxWhole) }

func wholeBetween(least, most float64) shape.Shape {
	return func() *jsonschema.Schema { return &jsonschema.Schema{Type: "integer", Minimum: &least, Maximum: &most} }
}

// someOf is a list that is not empty.
func someOf(item shape.Shape) shape.Shape {
	return func() *jsonschema.Schema { return &jsonschema.Schema{Type: "array", Items: item(), MinItems: new(1)} }
}

func mapOf(value shape.Shape) shape.Shape {
	return func() *jsonschema.Schema { return &jsonschema.Schema{Type: "object", AdditionalProperties: value()} }
}
