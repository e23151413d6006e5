sample: 20  # assertions per case study
confidence: 0.9  # the θ of the validators that they are drawn from
overlap: 0.2  # the share of them that both annotators label; κ is measured on these
judge: false  # true has the model of retriever=openai label them too, in files of its own
published_sheets: Evaluation/Results/RQ4  # the paper's label sheets under data_root, read with study=paper
