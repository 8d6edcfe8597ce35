/** The names that a server's configuration may have. The first is the usual one. */
export const CONFIG_FILES = ['server.conf', 'server.yaml', 'server.yml', 'server.json'];
