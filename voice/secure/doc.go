// Package secure protects a radio with keys that were handed out in advance. It encrypts and
// authenticates speech and floor control: SRTP and SRTCP with AES-128-GCM, as in 3GPP TS 33.180
// clauses 7.4 and 7.5, by pion/srtp. It also seals call signalling, so that a radio without the
// key can raise an alarm but change nothing, and cannot read a position.
//
// Pass a *voice.Plane, or nil, to [New], and give the result to the radio as its Config.Plane.
// A program that does not import this package links none of it.
//
// Names, and who calls whom, stay readable. Whoever has a key can pose as any other user of it.
// Nobody has audited this package. Read docs/keys.md before relying on it.
package secure
