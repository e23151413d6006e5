# The paper's retriever. It sends assertions and documents to the server: `snakemake rq4_preview` lists them first.
# The key is read from the environment variable OPENAI_API_KEY, and belongs in no file.
name: openai
model: gpt-6.2-sol  # the paper used gpt-5, which has been shut down
reasoning: medium  # null for a model that does not reason
base_url: null  # a compatible server, such as http://localhost:8000/v1; null is OPENAI_BASE_URL if set, else OpenAI
vector_stores: true  # false uploads nothing and sends a shortlist, as also happens when the server has no stores
shortlist: 40  # sentences from the local retriever in each such request
timeout: 300  # seconds for one request
retries: 4  # after a rate limit, a server error or a timeout
indexing_timeout: 600  # seconds for the server to index one document
parallel: 4  # requests at a time; lower it if the server limits the rate
offline: false  # true sends nothing, and stops if a reply is not cached
