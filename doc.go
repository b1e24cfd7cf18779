// Package talkaround is the front page of a library for push-to-talk calls that go
// directly from radio to radio, with no base station or server. It implements the
// off-network part of 3GPP Mission Critical Push To Talk (MCPTT): call control
// (TS 24.379) and floor control (TS 24.380), over any link that carries IP multicast.
// This package itself has no code.
//
// It has never met real equipment and claims no conformance. The README says what
// it does not do, and leads to the manual.
//
// # Where to start
//
// Start with [github.com/talkaround/talkaround/handset], which is a whole radio with its buttons and
// speech, or with [github.com/talkaround/talkaround/mcptt] for calls and alerts alone. An app also uses:
//
//   - [github.com/talkaround/talkaround/event] for what the radio reports, and
//     [github.com/talkaround/talkaround/eventlog] to print or log it;
//   - [github.com/talkaround/talkaround/transport/udp] for Wi-Fi or Ethernet;
//   - [github.com/talkaround/talkaround/voice] for floor control and speech without a handset, and
//     [github.com/talkaround/talkaround/voice/secure] for keys;
//   - [github.com/talkaround/talkaround/location] for positions;
//   - [github.com/talkaround/talkaround/settings] to read a settings file.
//
// An app in Kotlin or Swift binds [github.com/talkaround/talkaround/mobile] instead.
//
// # Testing
//
// [github.com/talkaround/talkaround/mcptttest] runs radios in an app's unit tests, on a
// fake clock. [github.com/talkaround/talkaround/sim] runs many from a few lines of text.
//
// # A link of your own
//
// Implement the interface of [github.com/talkaround/talkaround/transport], and check it
// with [github.com/talkaround/talkaround/transport/transporttest].
//
// # The protocol's parts
//
// [github.com/talkaround/talkaround/monp] encodes and decodes the messages. Each state machine can be
// driven alone: [github.com/talkaround/talkaround/callctl],
// [github.com/talkaround/talkaround/calltype], [github.com/talkaround/talkaround/broadcast],
// [github.com/talkaround/talkaround/alert], [github.com/talkaround/talkaround/private] and
// [github.com/talkaround/talkaround/floor].
package talkaround
