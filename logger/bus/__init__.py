"""MQTT: the messages, the connection, delivery with acknowledgement, and the embedded broker."""
