# The paper's own set-up. It needs the Hugging Face hub, and uses a GPU if there is one.
corpus:
  model: facebook/opt-1.3b
  prompts: c4
  n_documents: 1000
  translator: marian
  batch_size: 20
documents: 1000
