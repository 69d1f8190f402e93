package program

import (
	"byzlab/internal/base/jsontext"
	"byzlab/keys"
	"byzlab/router"
)

// The actions here are questions, which are answered at once. They use the router's own keys and no others.
//
// What a program verifies comes from a packet, and so may be anything. It then gets false, and no Failure.

func newReply() object { return object{'{'} }

func (i *Instance) sign(a *action) func(router.Env) {
	text := a.required("text", jsontext.String).Bytes()
	i.reply(newReply().text("signature", string(Encode(i.config.Keys.Sign(text)))))
	return nil
}

func (i *Instance) verify(a *action) func(router.Env) {
	author, known := i.named(a.anything("author"))
	text := a.anything("text")
	signature, decoded := Decode(a.anything("signature").Bytes())
	valid := known && decoded && text.Kind() == jsontext.String &&
		i.config.Keys.VerifySignature(author, text.Bytes(), signature)
	i.reply(newReply().flag("valid", valid))
	return nil
}

func (i *Instance) mac(a *action) func(router.Env) {
	peer := i.router(a, "peer", a.text.Get("peer"))
	tag := i.config.Keys.Tag(peer, a.required("text", jsontext.String).Bytes())
	i.reply(newReply().text("mac", string(Encode(tag[:]))))
	return nil
}

func (i *Instance) verifyMAC(a *action) func(router.Env) {
	peer, known := i.named(a.anything("peer"))
	text := a.anything("text")
	tag, decoded := Decode(a.anything("mac").Bytes())
	valid := known && decoded && len(tag) == keys.TagSize && text.Kind() == jsontext.String &&
		i.config.Keys.VerifyTag(peer, keys.Tag(tag), text.Bytes())
	i.reply(newReply().flag("valid", valid))
	return nil
}
