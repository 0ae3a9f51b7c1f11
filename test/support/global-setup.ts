import { startTestServer, TEST_SERVER_VARIABLE } from './database';

export default async function setUp() {
  const server = await startTestServer();
  process.env[TEST_SERVER_VARIABLE] = server.url;
  return server.drop;
}
