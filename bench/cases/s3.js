// The uncached cases with the files in S3. Ceph shares its core with the client.
import { measureBoth } from './private-files.js';

export async function measure(stage) {
  return measureBoth(stage, { settings: await stage.s3(), variant: ', on S3' });
}
