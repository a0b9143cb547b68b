## template: jinja
#cloud-config

# User data that makes a Debian 12 instance on EC2 a node. Change the package's address and the
# gateway's. It holds no keys, since any program on the instance can read user data: the node
# starts once you have copied them to /etc/vskyconf/keys.

package_update: true
packages:
  - curl

write_files:
  - path: /etc/vskyconf/settings.toml
    content: |
      [node]
      gateway = "call.example.org:7000"
      region = "{{ v1.region }}"
      announce = "{{ ds.meta_data.public_ipv4 }}"
      listen = "0.0.0.0"
      port = 8081
      media_port = 5000
      cluster_port = 7001
  - path: /etc/sysctl.d/60-vskyconf.conf
    content: |
      # Lets the media sockets have the buffers that they ask for.
      net.core.rmem_max = 4194304
      net.core.wmem_max = 4194304

runcmd:
  - [sysctl, --system]
  - [curl, --fail, --location, --output, /run/vskyconf.deb, "https://files.example.org/vskyconf.deb"]
  - [apt-get, install, --yes, /run/vskyconf.deb]
  - [systemctl, enable, --now, vskyconf@node]
