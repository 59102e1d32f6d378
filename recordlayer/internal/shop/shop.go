package shop

import (
	"fmt"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

// The names of the two record types.
const (
	Item  = "shop.Item"
	Offer = "shop.Offer"
)

// File is their descriptor as text, for a test to edit.
const File = `
name: "shop.proto" package: "shop"
message_type {
	name: "Item"
	field { number: 1 name: "id" type: TYPE_INT64 label: LABEL_OPTIONAL }
	field { number: 2 name: "price" type: TYPE_INT32 label: LABEL_OPTIONAL }
	field { number: 3 name: "city" type: TYPE_STRING label: LABEL_OPTIONAL }
	field { number: 4 name: "tags" type: TYPE_STRING label: LABEL_REPEATED }
	field { number: 5 name: "text" type: TYPE_STRING label: LABEL_OPTIONAL }
	field { number: 6 name: "size" type: TYPE_MESSAGE type_name: ".shop.Size" label: LABEL_OPTIONAL }
	field { number: 7 name: "parts" type: TYPE_MESSAGE type_name: ".shop.Size" label: LABEL_REPEATED }
}
message_type {
	name: "Offer"
	field { number: 1 name: "city" type: TYPE_STRING label: LABEL_OPTIONAL }
	field { number: 2 name: "id" type: TYPE_INT64 label: LABEL_OPTIONAL }
	field { number: 3 name: "price" type: TYPE_INT32 label: LABEL_OPTIONAL }
}
message_type {
	name: "Size"
	field { number: 1 name: "w" type: TYPE_INT32 label: LABEL_OPTIONAL }
	field { number: 2 name: "h" type: TYPE_DOUBLE label: LABEL_OPTIONAL }
}`

// Types are the messages of one version of File. Its functions panic on bad text.
type Types struct{ Item, Offer protoreflect.MessageType }

// Parse returns the types of a descriptor.
func Parse(file string) Types {
	var text descriptorpb.FileDescriptorProto
	if err := prototext.Unmarshal([]byte(file), &text); err != nil {
		panic(err)
	}
	f, err := protodesc.NewFile(&text, nil)
	if err != nil {
		panic(err)
	}
	return Types{dynamicpb.NewMessageType(f.Messages().ByName("Item")), dynamicpb.NewMessageType(f.Messages().ByName("Offer"))}
}

// New returns the message of a type that a text describes.
func New(t protoreflect.MessageType, format string, args ...any) proto.Message {
	m := t.New().Interface()
	if err := prototext.Unmarshal(fmt.Appendf(nil, format, args...), m); err != nil {
		panic(err)
	}
	return m
}
