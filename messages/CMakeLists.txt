vskyconf_layer(messages)
