apiVersion: v2
name: open-edam
description: Clear and settle California ISO's electricity markets, as services on NATS JetStream
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
