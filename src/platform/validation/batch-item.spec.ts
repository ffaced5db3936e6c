import { IsLowercase, IsUrl, ValidateBy } from 'class-validator';
import { SignRequest } from '../../signatures/sign-request.dto.js';
import { batchItemValidator } from './batch-item.js';

const isFree = (name: unknown) => Promise.resolve(name !== 'taken');
const takenName = { name: 'isFree', validator: { validate: isFree } };

// As if these decorators were written on the class.
IsUrl()(SignRequest.prototype, 'folder');
IsLowercase({ each: true })(SignRequest.prototype, 'filename');
ValidateBy(takenName, { message: 'is taken' })(SignRequest.prototype, 'downloadAs');

const validatedItem = batchItemValidator(SignRequest);

describe('an item of a batch', () => {
  it.each([
    { folder: 'https://example.com', expiresIn: 60 },
    { filename: 'a.jpg', downloadAs: 'free' },
  ])('is accepted with %j', async (item) => {
    expect(await validatedItem(item)).toEqual({ ...item, method: 'get' });
  });

  it.each([
    ['an added decorator', { folder: 'no' }, { folder: 'must be a URL address' }],
    ['one with options', { filename: 'A' }, { filename: expect.stringContaining('lowercase') }],
    ['an asynchronous one', { downloadAs: 'taken' }, { downloadAs: 'is taken' }],
    ['its own decorators', { overwrite: 1 }, { overwrite: 'must be true or false' }],
    ['a misspelt field', { ttl: 1 }, { ttl: 'is unknown; the field is spelled expiresIn' }],
  ])('is refused by %s', async (_, item, details) => {
    await expect(validatedItem(item)).rejects.toMatchObject({ code: 'invalid_request', details });
  });
});
